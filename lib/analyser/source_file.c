// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A capture that saturnctl wrote, or that Wireshark saved again. */
#include <pcap.h>
#include <stdio.h>
#include <stdlib.h>

#include "analyser/source.h"

struct file_source {
	struct source source;
	const char *path;
	pcap_t *pcap;
	u64 number; /* of the last packet, from 1 as in Wireshark */
};

static enum source_result file_next(struct source *source, struct packet *packet)
{
	struct file_source *self = (struct file_source *)source;
	struct pcap_pkthdr *header;
	const u8 *bytes;
	int result = pcap_next_ex(self->pcap, &header, &bytes);
	const char *problem;

	if (result == PCAP_ERROR_BREAK)
		return SOURCE_END;
	self->number++;
	if (result < 0) {
		snprintf(source->cause, sizeof(source->cause), "%s: cannot read packet %llu: %s",
			 self->path, self->number, pcap_geterr(self->pcap));
		return SOURCE_FAILED;
	}
	/* The seconds are unsigned in the file, and the field named for microseconds holds ns. */
	packet->time_ns = (u32)header->ts.tv_sec * NSEC_PER_SEC + (u32)header->ts.tv_usec;
	problem = header->caplen < header->len ? "was cut short when it was saved" :
						 packet_decode(packet, bytes, header->caplen);
	if (!problem)
		return SOURCE_PACKET;
	snprintf(source->cause, sizeof(source->cause), "%s: packet %llu %s", self->path,
		 self->number, problem);
	return SOURCE_FAILED;
}

static void file_close(struct source *source)
{
	struct file_source *self = (struct file_source *)source;

	if (self->pcap)
		pcap_close(self->pcap);
	free(self);
}

struct source *source_open_file(const char *path, char cause[ANALYSER_CAUSE_SIZE])
{
	struct file_source *self = source_new(sizeof(*self), cause);
	char error[PCAP_ERRBUF_SIZE];

	if (!self)
		return NULL;
	self->source.next = file_next;
	self->source.close = file_close;
	self->path = path;
	self->pcap = pcap_open_offline_with_tstamp_precision(path, PCAP_TSTAMP_PRECISION_NANO,
							     error);
	if (self->pcap && pcap_datalink(self->pcap) == DLT_WIRESHARK_UPPER_PDU)
		return &self->source;

	if (self->pcap)
		snprintf(cause, ANALYSER_CAUSE_SIZE, "%s is a capture of %s, not of a SATURN ring",
			 path, pcap_datalink_val_to_description_or_dlt(pcap_datalink(self->pcap)));
	else if (strncmp(error, path, strlen(path)) == 0 && error[strlen(path)] == ':')
		snprintf(cause, ANALYSER_CAUSE_SIZE, "cannot open %s", error);
	else
		snprintf(cause, ANALYSER_CAUSE_SIZE, "%s is not a capture: %s", path, error);
	file_close(&self->source);
	return NULL;
}
