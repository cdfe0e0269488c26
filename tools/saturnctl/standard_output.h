/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Standard output, and why it could not be written. */
#ifndef SATURN_SATURNCTL_STANDARD_OUTPUT_H
#define SATURN_SATURNCTL_STANDARD_OUTPUT_H

#include <stdbool.h>

/* Before anything is printed. */
void standard_output_open(void);
/* Flushes it. If any write has failed, says why and returns false. */
bool standard_output_finish(void);

#endif
