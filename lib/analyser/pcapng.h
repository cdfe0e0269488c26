/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reads pcapng. libpcap refuses a file whose interfaces differ, such as mergecap makes. */
#ifndef SATURN_ANALYSER_PCAPNG_H
#define SATURN_ANALYSER_PCAPNG_H

#include <stdio.h>

#include "wire/base.h"

/* No pcap file starts with this byte. */
#define PCAPNG_FIRST_BYTE 0x0A

/* One packet of a capture file, of any protocol. */
struct record {
	int link_type;
	u64 time_ns;
	const u8 *bytes; /* until the next one is read; of a very long packet, only its start */
	size_t length;
	bool cut_short; /* when it was saved */
};

/* Returns NULL and sets @problem if @file does not start as pcapng. Free the result with pcapng_free(). */
struct pcapng *pcapng_open(FILE *file, const char **problem);
/* Returns false at the end of the file, or after setting @problem. */
bool pcapng_next(struct pcapng *reader, struct record *record, const char **problem);
/* Leaves the file open. */
void pcapng_free(struct pcapng *reader);

#endif
