// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Finding a port that hears what it sends.
 *
 * Our frames leave by both ports, so two loopback plugs look just like a closed ring. Whenever SYNC
 * has begun to come back in a new way, the active concentrator sends a different probe from each
 * port: a plain read addressed to itself, which every other agent only repeats.
 *
 * A repeater may send nothing of its own. It goes by SYNC coming twice on one port.
 */
#include "link/internal.h"

#define STEADY_CYCLES 3
#define PROBE_CYCLES 2
#define PROBE_LENGTH 6
#define COM_READ 0x02

static void make_probe(const struct saturn_link *link, u8 port, u8 probe[PROBE_LENGTH])
{
	/* One byte, from the register whose address is the port's index. */
	const u8 frame[PROBE_LENGTH] = { link->config.address,
					 SATURN_FRAME_PLAIN_REQUEST,
					 SATURN_TID_CONCENTRATORS,
					 COM_READ,
					 port,
					 1 };

	memcpy(probe, frame, sizeof(frame));
}

/* The role has changed. The verdicts stand until there are new ones. */
void saturn_echo_reset(struct saturn_link *link)
{
	struct saturn_echo *echo = &link->echo;

	*echo = (struct saturn_echo){ .echoing = { echo->echoing[0], echo->echoing[1] } };
}

/* Notes a copy of this cycle's SYNC. Returns true if it is taken for the port's own echo. */
bool saturn_echo_count_sync(struct saturn_link *link, u8 port)
{
	u8 *copies = &link->echo.copies[port];

	*copies = saturn_min(*copies + 1, 2);
	return link->echo.echoing[port] && *copies == 1;
}

static void judge_pattern(struct saturn_link *link)
{
	struct saturn_echo *echo = &link->echo;

	if (link->schedule.active && echo->pattern) {
		echo->probe_due |= echo->pattern != echo->probed_pattern && link->config.address;
	} else {
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			echo->echoing[port] = echo->copies[port] > 1;
	}
	echo->probed_pattern = echo->pattern;
}

void saturn_echo_end_cycle(struct saturn_link *link)
{
	struct saturn_echo *echo = &link->echo;
	u8 pattern = echo->copies[0] | echo->copies[1] << 2;

	/* An echo that collides with the ring's traffic may leave no second copy, only damage. */
	if (link->schedule.active && pattern)
		pattern |= echo->damaged << 4;
	echo->damaged = 0;

	if (echo->probe_cycles && !--echo->probe_cycles)
		memcpy(echo->echoing, echo->probe_heard, sizeof(echo->echoing));

	if (pattern != echo->pattern)
		echo->steady_cycles = 0;
	echo->pattern = pattern;
	if (echo->steady_cycles < STEADY_CYCLES && ++echo->steady_cycles == STEADY_CYCLES)
		judge_pattern(link);
	memset(echo->copies, 0, sizeof(echo->copies));
}

void saturn_echo_send_probes(struct saturn_link *link, u64 now)
{
	u8 probe[PROBE_LENGTH], stuffed[SATURN_STUFFED_SIZE(PROBE_LENGTH)];
	struct saturn_echo *echo = &link->echo;
	size_t longest = 0;

	/* From the call for the next batch on, since that is when the ring is quietest. */
	echo->probe_may_go = echo->probe_due && (echo->probe_may_go || link->schedule.due_told);
	if (!echo->probe_may_go || !saturn_transmit_fits(link, sizeof(stuffed), now))
		return;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		size_t length;

		make_probe(link, port, probe);
		length = saturn_frame_stuff(&link->wire, probe, sizeof(probe), stuffed);
		saturn_transmit_queue(link, port, stuffed, length,
				      saturn_max(link->wire_free_ns, now));
		longest = saturn_max(longest, length);
		echo->probe_heard[port] = false;
	}
	link->wire_free_ns = saturn_max(link->wire_free_ns, now) +
			     saturn_link_wire_ns(link, longest);
	echo->probe_due = false;
	echo->probe_may_go = false;
	echo->probe_cycles = PROBE_CYCLES;
}

bool saturn_echo_take_probe(struct saturn_link *link, const struct saturn_arrival *arrival)
{
	u8 probe[PROBE_LENGTH];

	if (!link->echo.probe_cycles || arrival->deframer->length != PROBE_LENGTH)
		return false;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		make_probe(link, port, probe);
		if (memcmp(arrival->deframer->frame, probe, sizeof(probe)) == 0) {
			link->echo.probe_heard[port] |= port == arrival->port;
			return true;
		}
	}
	return false;
}
