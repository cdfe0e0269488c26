// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The rig's UART card under the 8250 driver: first the model alone, and then the module on it. */
#include <sched.h>
#include <unistd.h>

#include "host/serial.h"
#include "tests/kernel/support/card.h"
#include "tests/kernel/support/cycles.h"

#define BAUD 1000000
#define PAUSE_NS (2 * NSEC_PER_MSEC)
/* From the interrupt's cause until the driver reads, on an idle PC. */
#define INTERRUPT_MAX_NS (40 * NSEC_PER_USEC)
/* The serial core suspends a port after half a second. */
#define ASLEEP_NS (700 * NSEC_PER_MSEC)

static struct rig_uart_event events[1024];
static struct card card;
static struct fixture fixture;
static int tty = -1;

static int remove_all(void **state)
{
	(void)state;
	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });
	if (fixture.device) {
		close(fixture.device);
		saturn_kernel_bus_release(&fixture.bus);
		fixture.device = 0;
	}
	close(tty);
	tty = -1;
	card_remove(&card);
	return 0;
}

#define card_test(test) cmocka_unit_test_teardown(test, remove_all)

static struct rig_uart_card sleepy(struct rig_uart_card settings)
{
	settings.autosuspend_ms = 10;
	return settings;
}

static void open_tty(struct rig_uart_card settings, u32 baud)
{
	char cause[CAUSE_SIZE];

	card = card_fit(&settings);
	tty = saturn_serial_open(card.paths[0], baud, cause, sizeof(cause));
	if (tty < 0)
		fail_msg("%s", cause);
}

/* Sends @length bytes to the first UART, and returns how many of them its driver has read. */
static size_t receive_run(size_t length, u64 start_ns)
{
	size_t read = 0;

	card_send(&card, 0, start_ns, run_of(0x55, length).data, length);
	sleep_until(start_ns + length * SAMPLE_BYTE_NS + PAUSE_NS);
	assert_int_equal(card_events(&card, events, ARRAY_SIZE(events)), length);
	for (size_t i = 0; i < length; i++)
		read += events[i].fate == RIG_UART_RECEIVED;
	return read;
}

static void a_few_bytes_interrupt_after_the_timeout(void **state)
{
	u64 start_ns, due_ns;
	u8 got[8];

	(void)state;
	open_tty(card_pcie, BAUD);
	start_ns = saturn_now() + PAUSE_NS;
	due_ns = start_ns + 5 * SAMPLE_BYTE_NS + card_pcie.rx_timeout_bits * NSEC_PER_USEC;
	assert_int_equal(receive_run(5, start_ns), 5);
	assert_in_range(events[0].driver_ns, due_ns, due_ns + INTERRUPT_MAX_NS);
	assert_int_equal(events[4].wire_ns, start_ns + 4 * SAMPLE_BYTE_NS);
	assert_bytes(got, read(tty, got, sizeof(got)), run_of(0x55, 5));
}

static void many_bytes_interrupt_at_the_trigger_and_cost_two_reads_each(void **state)
{
	u64 start_ns, due_ns;

	(void)state;
	open_tty(card_pcie, BAUD);
	start_ns = saturn_now() + PAUSE_NS;
	due_ns = start_ns + card_pcie.rx_trigger * SAMPLE_BYTE_NS;
	assert_int_equal(receive_run(300, start_ns), 300);
	assert_in_range(events[0].driver_ns, due_ns, due_ns + INTERRUPT_MAX_NS);
	assert_in_range(events[100].driver_ns - events[0].driver_ns, 200 * card_pcie.read_ns,
			300 * card_pcie.read_ns);
}

static void bytes_that_come_faster_than_they_are_read_overrun(void **state)
{
	(void)state;
	open_tty(card_pcie, 12000000);
	assert_in_range(receive_run(1000, saturn_now() + PAUSE_NS), card_pcie.fifo_depth, 700);
	assert_true(saturn_serial_overruns(tty) > 0);
}

static void a_card_that_sleeps_hears_nothing(void **state)
{
	(void)state;
	open_tty(sleepy(card_pcie), BAUD);
	assert_int_equal(receive_run(5, saturn_now()), 5);
	assert_int_equal(receive_run(5, saturn_now() + ASLEEP_NS), 0);
}

/* At this rate a byte is shorter than an interrupt takes, so each refill leaves a pause. */
#define FAST_BAUD 4000000
#define SHORT_FRAME 8
#define FRAMES 40

static struct rig_uart_card fast_and_shallow(void)
{
	struct rig_uart_card settings = card_pcie;

	settings.fifo_depth = 32;
	settings.rx_trigger = 8;
	return settings;
}

static void a_plain_write_has_gaps_at_its_refills(void **state)
{
	struct rig_uart_card settings = fast_and_shallow();
	struct bytes frames = NO_BYTES;

	(void)state;
	/* More than the model's own work, whose excess would shorten the next interrupt's reads. */
	settings.write_ns = 500;
	open_tty(settings, FAST_BAUD);
	for (u16 i = 0; i < FRAMES; i++)
		frames = joined(frames, on_wire(numbered(1, i, SHORT_FRAME)));
	assert_int_equal(write(tty, frames.data, frames.length), frames.length);
	pause_for(2 * PAUSE_NS);
	assert_true(card_traffic(&card, FAST_BAUD)->gaps >= 5);
}

static void attach(struct rig_uart_card settings, u32 baud)
{
	struct saturn_link_config config = sample_config();

	card = card_fit(&settings);
	config.baud = baud;
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		memcpy(fixture.paths[port], card.paths[port], sizeof(fixture.paths[port]));
	fixture_attach(&fixture, &config);
}

/* Section 3.2.1 of the specification allows one bit between the bytes of a frame. */
static void the_module_leaves_no_gap_in_a_frame_that_fits_the_fifo(void **state)
{
	struct bytes send = command(SATURN_OP_SEND, 0);
	const struct card_traffic *traffic;

	(void)state;
	attach(fast_and_shallow(), FAST_BAUD);
	assert_int_equal(sysfs_number(&fixture, "port1/tx_fifo_size"), 32);
	for (u16 i = 0; i < FRAMES; i++)
		send = with_frame(send, numbered(1, i, SHORT_FRAME + i % 16));
	assert_int_equal(submit(&fixture, send), 0);
	pause_for(5 * PAUSE_NS);

	traffic = card_traffic(&card, FAST_BAUD);
	assert_int_equal(traffic->sent[0].count, FRAMES);
	assert_int_equal(traffic->sent[1].count, FRAMES);
	assert_int_equal(traffic->gaps, 0);
}

static void starve_workqueues_until(u64 time_ns)
{
	assert_int_equal(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 30 }), 0);
	while (saturn_now() < time_ns)
		continue;
}

/* The timer alone would take up to 250 us, and the frames come at every phase of it. */
static void the_interrupt_wakes_the_repeater_beside_a_real_time_task(void **state)
{
	const struct card_traffic *traffic;
	u64 time_ns;

	(void)state;
	attach(card_pcie, BAUD);
	assert_string_equal(sysfs_text(&fixture, "port1/wake_up"), "interrupt");
	time_ns = saturn_now() + PAUSE_NS;
	for (u16 i = 0; i < 10; i++, time_ns += 525 * NSEC_PER_USEC) {
		struct bytes frame = on_wire(numbered(1, i, 16));

		card_send(&card, 0, time_ns, frame.data, frame.length);
	}
	starve_workqueues_until(time_ns + NSEC_PER_MSEC);

	traffic = card_traffic(&card, BAUD);
	assert_int_equal(traffic->sent[1].count, 10);
	for (size_t i = 0; i < 10; i++)
		assert_in_range(traffic->sent[1].at[i].driver_ns -
					traffic->received[0].at[i].driver_ns,
				0, 100 * NSEC_PER_USEC);
}

static void a_port_that_could_sleep_loses_no_frame_and_delays_no_sync(void **state)
{
	const struct bytes frame = sample(SAFE_RESPONSE);
	const struct card_traffic *traffic;
	u64 sync_ns;

	(void)state;
	attach(sleepy(card_pcie), BAUD);
	pause_for(ASLEEP_NS);
	card_send(&card, 0, 0, frame.data, frame.length);
	starve_workqueues_until(saturn_now() + PAUSE_NS);
	assert_int_equal(card_traffic(&card, BAUD)->sent[1].count, 1);

	pause_for(ASLEEP_NS);
	sync_ns = start_cycles(&fixture);
	starve_workqueues_until(sync_ns + PAUSE_NS);
	traffic = card_traffic(&card, BAUD);
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		assert_int_equal(traffic->sent[port].count, 1);
		assert_in_range(traffic->sent[port].at[0].start_ns, sync_ns,
				sync_ns + 2 * INTERRUPT_MAX_NS);
	}
}

static void a_port_that_is_let_go_may_sleep_again(void **state)
{
	(void)state;
	attach(sleepy(card_pcie), BAUD);
	close(fixture.device);
	fixture.device = 0;
	saturn_kernel_bus_release(&fixture.bus);
	tty = saturn_serial_open(card.paths[0], BAUD, (char[CAUSE_SIZE]){ 0 }, CAUSE_SIZE);
	assert_true(tty >= 0);
	assert_int_equal(receive_run(5, saturn_now() + ASLEEP_NS), 0);
}

/* The module must have let go of the interrupt before the card frees it, or the kernel warns. */
static void a_card_can_be_removed_under_a_bus(void **state)
{
	(void)state;
	attach(card_pcie, BAUD);
	card_remove(&card);
	assert_false(bus_exists(fixture.bus.id));
	card = card_fit(&card_pcie);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		card_test(a_few_bytes_interrupt_after_the_timeout),
		card_test(many_bytes_interrupt_at_the_trigger_and_cost_two_reads_each),
		card_test(bytes_that_come_faster_than_they_are_read_overrun),
		card_test(a_card_that_sleeps_hears_nothing),
		card_test(a_plain_write_has_gaps_at_its_refills),
		card_test(the_module_leaves_no_gap_in_a_frame_that_fits_the_fifo),
		card_test(the_interrupt_wakes_the_repeater_beside_a_real_time_task),
		card_test(a_port_that_could_sleep_loses_no_frame_and_delays_no_sync),
		card_test(a_port_that_is_let_go_may_sleep_again),
		card_test(a_card_can_be_removed_under_a_bus),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
