// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A capture that saturnctl wrote, or that Wireshark saved again or joined with other traffic. */
#include <pcap.h>
#include <stdlib.h>
#include <unistd.h>

#include "analyser/pcapng.h"
#include "analyser/source.h"

#define GZIP_FIRST_BYTE 0x1F

struct file_source {
	struct source source;
	const char *path;
	FILE *file;
	pcap_t *pcap; /* which then owns @file */
	struct pcapng *pcapng;
	u64 number; /* of the last packet, from 1 as in Wireshark */
	int foreign_link_type; /* of the last packet that was skipped */
};

/* Returns false at the end of the file, or after setting @problem. */
static bool next_record(struct file_source *self, struct record *record, const char **problem)
{
	struct pcap_pkthdr *header;
	int result;

	if (self->pcapng)
		return pcapng_next(self->pcapng, record, problem);
	result = pcap_next_ex(self->pcap, &header, &record->bytes);
	*problem = result == PCAP_ERROR ? pcap_geterr(self->pcap) : NULL;
	if (result < 0)
		return false;
	record->link_type = pcap_datalink(self->pcap);
	/* The seconds are unsigned in the file, and the field named for microseconds holds ns. */
	record->time_ns = (u32)header->ts.tv_sec * NSEC_PER_SEC + (u32)header->ts.tv_usec;
	record->length = header->caplen;
	record->cut_short = header->caplen < header->len;
	return true;
}

static enum source_result take_record(struct file_source *self, const struct record *record,
				      struct packet *packet)
{
	const char *problem;

	packet->time_ns = record->time_ns;
	problem = record->cut_short ? "was cut short when it was saved" :
				      packet_decode(packet, record->bytes, record->length);
	if (!problem)
		return SOURCE_PACKET;
	snprintf(self->source.cause, sizeof(self->source.cause), "%s: packet %llu %s", self->path,
		 self->number, problem);
	return SOURCE_FAILED;
}

static void say_foreign(const char *path, int link_type, char cause[ANALYSER_CAUSE_SIZE])
{
	snprintf(cause, ANALYSER_CAUSE_SIZE, "%s is a capture of %s, not of a SATURN ring", path,
		 link_type == DLT_WIRESHARK_UPPER_PDU ?
			 "another protocol" :
			 pcap_datalink_val_to_description_or_dlt(link_type));
}

static enum source_result file_next(struct source *source, struct packet *packet)
{
	struct file_source *self = (struct file_source *)source;
	struct record record;
	const char *problem;

	while (next_record(self, &record, &problem)) {
		self->number++;
		if (record.link_type == DLT_WIRESHARK_UPPER_PDU &&
		    !packet_is_foreign(record.bytes, record.length))
			return take_record(self, &record, packet);
		self->foreign_link_type = record.link_type;
		source->foreign_packets++;
	}
	if (problem)
		snprintf(source->cause, sizeof(source->cause), "%s: cannot read packet %llu: %s",
			 self->path, self->number + 1, problem);
	else if (self->number && self->number == source->foreign_packets)
		say_foreign(self->path, self->foreign_link_type, source->cause);
	else
		return SOURCE_END;
	return SOURCE_FAILED;
}

static void file_close(struct source *source)
{
	struct file_source *self = (struct file_source *)source;

	pcapng_free(self->pcapng);
	if (self->pcap)
		pcap_close(self->pcap);
	else if (self->file)
		fclose(self->file);
	free(self);
}

static bool open_format(struct file_source *self, char cause[ANALYSER_CAUSE_SIZE])
{
	int first = ungetc(getc(self->file), self->file);
	char error[PCAP_ERRBUF_SIZE];
	const char *problem = error;

	if (first == GZIP_FIRST_BYTE)
		problem = "it looks compressed. Unpack it, as in: zcat FILE | saturnctl dump -";
	else if (first == PCAPNG_FIRST_BYTE)
		self->pcapng = pcapng_open(self->file, &problem);
	else
		self->pcap = pcap_fopen_offline_with_tstamp_precision(self->file,
								      PCAP_TSTAMP_PRECISION_NANO,
								      error);

	if (!self->pcap && !self->pcapng)
		snprintf(cause, ANALYSER_CAUSE_SIZE, "%s is not a capture: %s", self->path,
			 problem);
	else if (self->pcap && pcap_datalink(self->pcap) != DLT_WIRESHARK_UPPER_PDU)
		say_foreign(self->path, pcap_datalink(self->pcap), cause);
	else
		return true;
	return false;
}

struct source *source_open_file(const char *path, char cause[ANALYSER_CAUSE_SIZE])
{
	struct file_source *self = source_new(sizeof(*self), cause);

	if (!self)
		return NULL;
	self->source.next = file_next;
	self->source.close = file_close;
	self->path = path;
	self->file = strcmp(path, "-") == 0 ? fdopen(dup(STDIN_FILENO), "r") : fopen(path, "re");
	if (!self->file)
		snprintf(cause, ANALYSER_CAUSE_SIZE, "cannot open %s: %s", path, strerror(errno));
	else if (open_format(self, cause))
		return &self->source;
	file_close(&self->source);
	return NULL;
}
