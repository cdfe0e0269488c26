/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SATURN_BENCH_BARE_NUMBER_H
#define SATURN_BENCH_BARE_NUMBER_H

/* That of MCTP, which no guest loads. */
#define BARE_LDISC 28

#endif
