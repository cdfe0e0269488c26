// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A PTP clock that runs apart from the system's, and latches the edges on its pins. */
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/ptp_clock_kernel.h>

#include "rig.h"

#define CHANNELS 2
#define NO_PIN (-1)

enum card_state {
	CARD_UP,
	CARD_DOWN,
	CARD_GONE
};

static struct ptp_clock *clock;
static struct ptp_pin_desc pins[RIG_ENDS];

static DEFINE_SPINLOCK(lock); /* all below */
static enum card_state card;
static int latched_pins[CHANNELS] = { NO_PIN, NO_PIN };
static s64 origin_ns; /* CLOCK_MONOTONIC, at which the clock read @origin_reading_ns */
static s64 origin_reading_ns = RIG_CLOCK_OFFSET_NS;
static s64 rate_ppb = RIG_CLOCK_PPB;

static s64 reading_at(s64 time_ns)
{
	s32 rest;
	s64 seconds = div_s64_rem(time_ns - origin_ns, NSEC_PER_SEC, &rest);

	return origin_reading_ns + time_ns - origin_ns + seconds * rate_ppb +
	       div_s64(rest * rate_ppb, NSEC_PER_SEC);
}

static void move_origin_to_now(void)
{
	s64 now = ktime_get_ns();

	origin_reading_ns = reading_at(now);
	origin_ns = now;
}

static int get_time(struct ptp_clock_info *info, struct timespec64 *time,
		    struct ptp_system_timestamp *system)
{
	unsigned long flags;
	s64 now;

	spin_lock_irqsave(&lock, flags);
	ptp_read_system_prets(system);
	now = ktime_get_ns();
	ptp_read_system_postts(system);
	*time = ns_to_timespec64(reading_at(now));
	spin_unlock_irqrestore(&lock, flags);
	return 0;
}

static int set_time(struct ptp_clock_info *info, const struct timespec64 *time)
{
	spin_lock_irq(&lock);
	move_origin_to_now();
	origin_reading_ns = timespec64_to_ns(time);
	spin_unlock_irq(&lock);
	return 0;
}

static int adjust_time(struct ptp_clock_info *info, s64 step_ns)
{
	spin_lock_irq(&lock);
	origin_reading_ns += step_ns;
	spin_unlock_irq(&lock);
	return 0;
}

static int adjust_rate(struct ptp_clock_info *info, long scaled_ppm)
{
	spin_lock_irq(&lock);
	move_origin_to_now();
	rate_ppb = RIG_CLOCK_PPB + scaled_ppm_to_ppb(scaled_ppm);
	spin_unlock_irq(&lock);
	return 0;
}

static int enable(struct ptp_clock_info *info, struct ptp_clock_request *request, int on)
{
	int pin = NO_PIN;

	if (request->type != PTP_CLK_REQ_EXTTS)
		return -EOPNOTSUPP;
	if (on) {
		if (request->extts.flags & PTP_STRICT_FLAGS &&
		    (request->extts.flags & PTP_EXTTS_EDGES) != PTP_EXTTS_EDGES)
			return -EOPNOTSUPP;
		pin = ptp_find_pin(clock, PTP_PF_EXTTS, request->extts.index);
		if (pin < 0)
			return -EBUSY;
	}
	spin_lock_irq(&lock);
	latched_pins[request->extts.index] = pin;
	spin_unlock_irq(&lock);
	return 0;
}

static int verify(struct ptp_clock_info *info, unsigned int pin, enum ptp_pin_function function,
		  unsigned int channel)
{
	return function == PTP_PF_NONE || function == PTP_PF_EXTTS ? 0 : -EOPNOTSUPP;
}

static struct ptp_clock_info description = {
	.owner = THIS_MODULE,
	.name = RIG_CLOCK_NAME,
	.max_adj = 1000000,
	.n_ext_ts = CHANNELS,
	.n_pins = ARRAY_SIZE(pins),
#if !SATURN_LINUX_BEFORE(6, 16)
	.supported_extts_flags = PTP_EXTTS_EDGES | PTP_STRICT_FLAGS,
#endif
	.pin_config = pins,
	.gettimex64 = get_time,
	.settime64 = set_time,
	.adjtime = adjust_time,
	.adjfine = adjust_rate,
	.enable = enable,
	.verify = verify,
};

void rig_clock_edge(unsigned int pin, u64 time_ns)
{
	struct ptp_clock_event event = { .type = PTP_CLOCK_EXTTS };
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
	event.timestamp = reading_at(time_ns);
	for (event.index = 0; event.index < CHANNELS; event.index++)
		if (card == CARD_UP && latched_pins[event.index] == pin)
			ptp_clock_event(clock, &event);
	spin_unlock_irqrestore(&lock, flags);
}

int rig_clock_register(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(pins); i++) {
		snprintf(pins[i].name, sizeof(pins[i].name), RIG_TTY_NAME "%u", i);
		pins[i].index = i;
		pins[i].func = PTP_PF_NONE;
	}
	clock = ptp_clock_register(&description, NULL);
	/* A kernel without PTP clocks gives NULL. */
	return clock ? PTR_ERR_OR_ZERO(clock) : -EOPNOTSUPP;
}

void rig_clock_unregister(void)
{
	if (!IS_ERR_OR_NULL(clock))
		ptp_clock_unregister(clock);
	clock = NULL;
}

static void reset_card(enum card_state state)
{
	spin_lock_irq(&lock);
	card = state;
	for (unsigned int channel = 0; channel < CHANNELS; channel++)
		latched_pins[channel] = NO_PIN;
	origin_ns = ktime_get_ns();
	origin_reading_ns = RIG_CLOCK_OFFSET_NS;
	spin_unlock_irq(&lock);
}

static int set_card(const char *text, const struct kernel_param *parameter)
{
	static const char *const names[] = { "up", "down", "gone" };
	int state = sysfs_match_string(names, text), err;

	if (state < 0)
		return state;
	if (card == CARD_GONE && state != CARD_GONE) {
		err = rig_clock_register();
		if (err)
			return err;
	}
	reset_card(state);
	if (state == CARD_GONE)
		rig_clock_unregister();
	return 0;
}

module_param_call(card, set_card, NULL, NULL, 0200);
MODULE_PARM_DESC(card, "Resets the clock's network card, and leaves it up, down or gone");
