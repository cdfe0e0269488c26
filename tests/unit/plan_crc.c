// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The safety CRC's strength, against slower methods that start from the polynomial itself. */
#include <math.h>

#include "plan_rings.h"

#define POLYNOMIAL 0x90D9
#define SYNDROMES 0x10000

static u16 times_x(u16 remainder)
{
	return remainder << 1 ^ (remainder & 0x8000 ? POLYNOMIAL : 0);
}

static const struct saturn_crc_strength *strength_at(size_t bytes, u8 flags)
{
	struct saturn_wire_settings settings = saturn_wire_defaults;
	static struct saturn_crc_strength strength;
	struct saturn_wire wire;

	settings.flags = flags;
	saturn_wire_init(&wire, &settings);
	assert_true(saturn_crc_strength_init(&strength, &wire.safety, bytes));
	return &strength;
}

/* x^151 + 1 is a multiple of the polynomial, so two flips 151 bits apart pass. */
static void the_distance_is_6_up_to_18_bytes_and_then_2(void **state)
{
	static const size_t lengths[] = { 7, 14, 18, 19, 21, 38, 143, SATURN_CRC_MAX_BYTES };

	(void)state;
	for (size_t i = 0; i < 2 * ARRAY_SIZE(lengths); i++) {
		size_t bytes = lengths[i / 2];
		const struct saturn_crc_strength *strength =
			strength_at(bytes, i % 2 ? SATURN_WIRE_SAFETY_REFLECTED : 0);
		u64 pairs = 0;

		for (size_t apart = 151; apart < 8 * bytes; apart += 151)
			pairs += 8 * bytes - apart;
		assert_int_equal(saturn_crc_distance(strength), bytes <= 18 ? 6 : 2);
		assert_int_equal(strength->undetected[2], pairs);
	}
}

/* Every multiple of the polynomial that fits in 32 bits. */
static void the_counts_match_a_listing_of_the_code(void **state)
{
	const struct saturn_crc_strength *strength = strength_at(4, 0);
	u64 counts[33] = { 0 };

	(void)state;
	for (u32 factor = 1; factor < SYNDROMES; factor++) {
		u32 word = 0;

		for (int bit = 0; bit < 16; bit++)
			word ^= factor & BIT(bit) ? (0x10000U | POLYNOMIAL) << bit : 0;
		counts[__builtin_popcount(word)]++;
	}
	assert_true(counts[6]);
	assert_memory_equal(strength->undetected, counts, sizeof(strength->undetected));
}

/* Follows the probability of each remainder of a damaged frame, bit by bit. Nothing cancels. */
static double residual_by_trellis(unsigned int bits, double p)
{
	static double damaged[SYNDROMES];
	double intact = 1;
	u16 flip = 1;

	memset(damaged, 0, sizeof(damaged));
	for (; bits--; flip = times_x(flip)) {
		for (u32 a = 0; a < SYNDROMES; a++) {
			double before = damaged[a];
			u32 b = a ^ flip;

			if (a > b)
				continue;
			damaged[a] = before * (1 - p) + damaged[b] * p;
			damaged[b] = damaged[b] * (1 - p) + before * p;
		}
		damaged[flip] += intact * p;
		intact *= 1 - p;
	}
	return damaged[0];
}

static void the_residual_matches_a_trellis(void **state)
{
	/* At each length, some lie just either side of where the method changes. */
	static const struct {
		size_t bytes;
		double p;
	} cases[] = {
		{ 7, 1e-9 },	{ 7, 4.4e-3 }, { 7, 4.5e-3 }, { 7, 0.5 },      { 18, 1.7e-3 },
		{ 18, 1.8e-3 }, { 18, 1e-2 },  { 19, 1e-6 },  { 143, 2.1e-4 },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		double residual = saturn_crc_residual(strength_at(cases[i].bytes, 0), cases[i].p);
		double expected = residual_by_trellis(8 * cases[i].bytes, cases[i].p);

		if (!(fabs(residual / expected - 1) < 0.002))
			fail_msg("%zu bytes at %g: %g, not %g", cases[i].bytes, cases[i].p,
				 residual, expected);
	}
}

/* One SO2 with two bytes each way, every 5 ms: frames of 7, 16 and 17 bytes, each by both ports. */
static void the_rate_counts_every_check_in_an_hour(void **state)
{
	struct saturn_ring *ring = ring_generate(2, "Oi", "");
	static struct saturn_integrity integrity;
	double per_cycle = 2 *
			   (residual_by_trellis(7 * 8, 1e-4) + residual_by_trellis(16 * 8, 1e-4) +
			    residual_by_trellis(17 * 8, 1e-4));

	(void)state;
	assert_true(saturn_plan_integrity(ring, 1e-4, &integrity));
	assert_true(fabs(integrity.per_hour / (per_cycle * 200 * 3600) - 1) < 0.002);
	assert_true(saturn_plan_integrity(ring, integrity.tolerable_bit_error, &integrity));
	assert_true(integrity.per_hour <= 1e-9 && integrity.per_hour > 0.99e-9);
	saturn_ring_free(ring);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_distance_is_6_up_to_18_bytes_and_then_2),
		cmocka_unit_test(the_counts_match_a_listing_of_the_code),
		cmocka_unit_test(the_residual_matches_a_trellis),
		cmocka_unit_test(the_rate_counts_every_check_in_an_hour),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
