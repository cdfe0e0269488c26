// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a ring asks of a serial port, beyond what that port can do. */
#include "plan/review.h"
#include "plan/reviewer.h"
#include "plan/timing.h"
#include "plan/traffic.h"

void saturn_review_rate(u32 baud, unsigned int line, const struct saturn_port_class *class,
			saturn_problem_fn *report, void *context)
{
	if (baud > class->baud)
		review_tell(
			&(struct review){ NULL, report, context }, line,
			"Baud=%u is above %u, the highest rate that held on the model of a port of class %s. Lower Baud=, use a faster port, or show with saturnctl linktest that yours holds",
			baud, class->baud, class->name);
}

void saturn_review_gaps(const struct saturn_ring *ring, unsigned int fifo_size,
			saturn_problem_fn *report, void *context)
{
	size_t longest = saturn_longest_sent_bytes(ring);

	if (saturn_fifo_splits(fifo_size, longest))
		review_tell(
			&(struct review){ ring, report, context }, ring->cycle_line,
			"a PC on this ring sends frames of up to %zu bytes, and a port that takes %u bytes at a time may pause inside them for longer than the one bit allowed. Use shorter zones or a port with a larger FIFO, or make sure that your modules accept such pauses",
			longest, fifo_size);
}

void saturn_review_latency(const struct saturn_ring *ring, const struct saturn_port_class *class,
			   saturn_problem_fn *report, void *context)
{
	struct saturn_delays delays = SATURN_DEFAULT_DELAYS;
	struct saturn_ring_timing timing;

	delays.latency_ns = saturn_port_latency_ns(class, ring);
	saturn_plan_cycle(ring, delays, &timing);
	if (!saturn_cycle_is_safe(&timing, delays))
		review_tell(
			&(struct review){ ring, report, context }, ring->cycle_line,
			"Cycle=%ums is too short in the worst case, with the modelled latency of %.2f ms of a port of class %s. Raise it to the shortest safe cycle of saturnctl plan --port %s",
			ring->cycle_ms, (double)delays.latency_ns / NSEC_PER_MSEC, class->name,
			class->name);
}
