// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The image by itself, under a writer that is far faster than any ring. */
#include <pthread.h>
#include <stdlib.h>

#include "image/image.h"
#include "tests/support/testbed.h"

#define READERS 16
#define READS 1000000
/* On a busy machine, the readers might otherwise be done before the writer has had a turn. */
#define LEAST_FRAMES 200

static struct saturn_ring *ring;
static struct image_geometry geometry;
static struct image *image;
static atomic_uint readers_left, torn, frames_seen;

static int set_up(void **state)
{
	(void)state;
	ring = ring_from_file("tests/data/signals.conf");
	image_measure(ring, &geometry);
	image = calloc(1, geometry.image_size);
	image_describe(image, ring, 0);
	return 0;
}

static int tear_down(void **state)
{
	(void)state;
	saturn_ring_free(ring);
	free(image);
	return 0;
}

static void publish(u64 cycle)
{
	static struct saturn_status status;

	status.cycle = cycle;
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		status.agents[i].input_cycle = cycle;
		memset(status.agents[i].inputs, (u8)cycle, ring->agents[i].inputs.length);
		memset(status.agents[i].outputs, (u8)cycle, ring->agents[i].outputs.length);
	}
	image_publish(image, ring, &geometry, &status, cycle);
}

static bool is_whole(const struct image_frame *frame)
{
	const u8 *zones = (const u8 *)frame + geometry.inputs_in_frame;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (frame->agents[i].cycle != frame->cycle)
			return false;
	for (size_t i = 0; i < geometry.input_size + geometry.output_size; i++)
		if (zones[i] != (u8)frame->cycle)
			return false;
	return true;
}

static void *read_frames(void *unused)
{
	struct image_frame *frame = malloc(geometry.frame_size);
	u64 last = 0;

	for (unsigned int i = 0; i < READS / READERS || frames_seen < LEAST_FRAMES; i++) {
		image_copy_frame(image, &geometry, frame);
		torn += !is_whole(frame) || frame->cycle < last;
		frames_seen += frame->cycle != last;
		last = frame->cycle;
	}
	free(frame);
	readers_left--;
	return unused;
}

static void sixteen_readers_see_no_torn_frame_in_a_million(void **state)
{
	pthread_t threads[READERS];
	u64 cycle = 1;

	(void)state;
	readers_left = READERS;
	publish(cycle);
	for (unsigned int i = 0; i < READERS; i++)
		assert_int_equal(pthread_create(&threads[i], NULL, read_frames, NULL), 0);
	while (readers_left)
		publish(++cycle);
	for (unsigned int i = 0; i < READERS; i++)
		pthread_join(threads[i], NULL);
	assert_int_equal(torn, 0);
}

static void a_writer_that_stops_halfway_holds_no_reader_up(void **state)
{
	struct image_frame *frame = malloc(geometry.frame_size);

	(void)state;
	image->frame_counts.begun = image->frame_counts.done = UINT32_MAX - 5;
	for (u64 cycle = 1; cycle <= 12; cycle++) {
		publish(cycle);
		image->frame_counts.begun++;
		image_copy_frame(image, &geometry, frame);
		assert_int_equal(frame->cycle, cycle);
	}
	free(frame);
}

static void the_last_512_events_are_kept(void **state)
{
	struct image_event event = { .realtime_ns = 1 };

	(void)state;
	for (u32 count = 1; count <= 1500; count++) {
		u32 first = count - saturn_min(count, 512);

		event.cycle = count - 1;
		image_add_event(image, &event);
		assert_int_equal(image_first_event(image), first);
		assert_int_equal(image_end_of_events(image), count);
		assert_false(first && image_copy_event(image, first - 1, &event));
		assert_true(image_copy_event(image, first, &event));
		assert_int_equal(event.cycle, first);
	}
}

static void an_image_describes_its_ring_or_is_refused(void **state)
{
	struct saturn_ring *described;

	(void)state;
	assert_int_equal(image_ring(image, geometry.image_size, &described), 0);
	assert_int_equal(image_layout(described), image_layout(ring));
	saturn_ring_free(described);
	assert_int_equal(image_ring(image, geometry.image_size - 8, &described), -EPROTO);
	image->version++;
	assert_int_equal(image_ring(image, geometry.image_size, &described), -EPROTO);
}

static void assert_layout_covers(u8 *byte)
{
	u32 layout = image_layout(ring);

	*byte ^= 1;
	assert_int_not_equal(image_layout(ring), layout);
	*byte ^= 1;
}

static void the_layout_follows_what_a_client_depends_on(void **state)
{
	u32 layout = image_layout(ring);

	(void)state;
	assert_layout_covers((u8 *)ring->agents[1].name);
	assert_layout_covers(&ring->agents[1].outputs.length);
	assert_layout_covers((u8 *)ring->signals[0].name);
	assert_layout_covers(&ring->signals[0].offset);
	assert_layout_covers(&ring->signals[0].bit);
	ring->cycle_ms++;
	ring->agents[1].iid++;
	assert_int_equal(image_layout(ring), layout);
}

#define IMAGE_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		IMAGE_TEST(sixteen_readers_see_no_torn_frame_in_a_million),
		IMAGE_TEST(a_writer_that_stops_halfway_holds_no_reader_up),
		IMAGE_TEST(the_last_512_events_are_kept),
		IMAGE_TEST(an_image_describes_its_ring_or_is_refused),
		IMAGE_TEST(the_layout_follows_what_a_client_depends_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
