// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The undetected error patterns are a linear code, far too large to list. Its dual has only 2^16
 * words, and the MacWilliams identity gives all that is needed from their weights.
 */
#include "plan/crc_strength.h"

#include <math.h>
#include <stdlib.h>

#define CRC_BITS 16
#define SYNDROMES (1U << CRC_BITS)
/* With fewer flipped bits than this in a mean frame, patterns heavier than those counted are rare. */
#define FEW_ERRORS 0.25

/* How many of the frame's bits, flipped alone, give each syndrome. */
static void count_syndromes(const struct saturn_crc *crc, size_t bytes, int *counts)
{
	size_t length = bytes - SATURN_CRC_SIZE;
	u8 data[SATURN_CRC_MAX_BYTES] = { 0 };
	u16 clean = saturn_crc(crc, data, length);

	for (size_t bit = 0; bit < 8 * length; bit++) {
		data[bit / 8] = BIT(bit % 8);
		counts[saturn_crc(crc, data, length) ^ clean]++;
		data[bit / 8] = 0;
	}
	for (int bit = 0; bit < CRC_BITS; bit++)
		counts[BIT(bit)]++;
}

static void walsh_hadamard(int *values)
{
	for (size_t half = 1; half < SYNDROMES; half *= 2) {
		for (size_t block = 0; block < SYNDROMES; block += 2 * half) {
			for (size_t i = block; i < block + half; i++) {
				int other = values[i + half];

				values[i + half] = values[i] - other;
				values[i] += other;
			}
		}
	}
}

/*
 * Sums the coefficients of (1 - z)^w (1 + z)^(bits - w) over the dual's words. The terms wrap
 * round, which does no harm, since the sums fit.
 */
static void count_undetected(struct saturn_crc_strength *strength)
{
	u64 terms[SATURN_CRC_MAX_WEIGHT + 1] = { 1 };

	for (unsigned int bit = 0; bit < strength->bits; bit++)
		for (int k = SATURN_CRC_MAX_WEIGHT; k; k--)
			terms[k] += terms[k - 1];
	for (unsigned int weight = 0; weight <= strength->bits; weight++) {
		for (int k = 1; k <= SATURN_CRC_MAX_WEIGHT; k++)
			strength->undetected[k] += strength->dual_weights[weight] * terms[k];
		/* Divide by 1 + z, and multiply by 1 - z. */
		for (int k = 1; k <= SATURN_CRC_MAX_WEIGHT; k++)
			terms[k] -= terms[k - 1];
		for (int k = SATURN_CRC_MAX_WEIGHT; k; k--)
			terms[k] -= terms[k - 1];
	}
	for (int k = 1; k <= SATURN_CRC_MAX_WEIGHT; k++)
		strength->undetected[k] /= SYNDROMES;
}

bool saturn_crc_strength_init(struct saturn_crc_strength *strength, const struct saturn_crc *crc,
			      size_t bytes)
{
	int *sums;

	if (bytes <= SATURN_CRC_SIZE || bytes > SATURN_CRC_MAX_BYTES)
		return false;
	sums = calloc(SYNDROMES, sizeof(*sums));
	if (!sums)
		return false;

	*strength = (struct saturn_crc_strength){ .bits = 8 * bytes };
	count_syndromes(crc, bytes, sums);
	/* This leaves, for each word of the dual, its zeros less its ones. */
	walsh_hadamard(sums);
	for (size_t word = 0; word < SYNDROMES; word++)
		strength->dual_weights[((int)strength->bits - sums[word]) / 2]++;
	free(sums);
	count_undetected(strength);
	return true;
}

unsigned int saturn_crc_distance(const struct saturn_crc_strength *strength)
{
	unsigned int weight = 1;

	while (weight <= SATURN_CRC_MAX_WEIGHT && !strength->undetected[weight])
		weight++;
	return weight;
}

double saturn_crc_residual(const struct saturn_crc_strength *strength, double bit_error)
{
	unsigned int bits = strength->bits;
	double sum = 0;

	/* The closed form below is exact, but a small result would drown in its rounding. */
	if (bits * bit_error < FEW_ERRORS) {
		for (int k = 1; k <= SATURN_CRC_MAX_WEIGHT; k++)
			sum += strength->undetected[k] * pow(bit_error, k) *
			       pow(1 - bit_error, bits - k);
		return sum;
	}
	for (unsigned int weight = 0; weight <= bits; weight++)
		if (strength->dual_weights[weight])
			sum += strength->dual_weights[weight] * pow(1 - 2 * bit_error, weight);
	return sum / SYNDROMES - pow(1 - bit_error, bits);
}
