// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/writer.h"

#include <libgen.h>
#include <limits.h>
#include <pcap.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "text/utf8.h"

/* How many bytes of a path a cause repeats, so that the rest of its sentence fits. */
#define QUOTED_PATH 800

struct writer {
	char path[PATH_MAX];
	pcap_t *pcap;
	pcap_dumper_t *dumper;
	int error; /* the first */
	u8 encoded[PACKET_ENCODED_MAX];
};

static bool cannot_write(const char *path, int error, char cause[ANALYSER_CAUSE_SIZE])
{
	snprintf(cause, ANALYSER_CAUSE_SIZE, "cannot write %s: %s", utf8_start(path, QUOTED_PATH),
		 strerror(error));
	return false;
}

static bool is_capture(const char *path)
{
	char error[PCAP_ERRBUF_SIZE];
	pcap_t *pcap = pcap_open_offline(path, error);

	if (pcap)
		pcap_close(pcap);
	return pcap;
}

bool writer_may_open(const char *path, char cause[ANALYSER_CAUSE_SIZE])
{
	char copy[PATH_MAX];
	struct stat old;

	if (strcmp(path, "-") == 0)
		return true;
	if (stat(path, &old) < 0) {
		if (errno != ENOENT || !path[0])
			return cannot_write(path, errno, cause);
		snprintf(copy, sizeof(copy), "%s", path);
		return access(dirname(copy), W_OK | X_OK) == 0 || cannot_write(path, errno, cause);
	}
	if (S_ISDIR(old.st_mode))
		return cannot_write(path, EISDIR, cause);
	if (S_ISREG(old.st_mode) && old.st_size && !is_capture(path)) {
		snprintf(cause, ANALYSER_CAUSE_SIZE,
			 "%s exists and is not a capture, so it is left alone. Name another file",
			 utf8_start(path, QUOTED_PATH));
		return false;
	}
	return access(path, W_OK) == 0 || cannot_write(path, errno, cause);
}

/* libpcap closes what it is given, so standard output is lent as a copy. */
static FILE *open_stream(const char *path)
{
	return strcmp(path, "-") == 0 ? fdopen(dup(STDOUT_FILENO), "w") : fopen(path, "we");
}

struct writer *writer_open(const char *path, char cause[ANALYSER_CAUSE_SIZE])
{
	struct writer *writer;
	FILE *stream = NULL;

	if (!writer_may_open(path, cause))
		return NULL;
	writer = calloc(1, sizeof(*writer));
	if (!writer) {
		cannot_write(path, ENOMEM, cause);
		return NULL;
	}
	snprintf(writer->path, sizeof(writer->path), "%s", path);
	writer->pcap = pcap_open_dead_with_tstamp_precision(DLT_WIRESHARK_UPPER_PDU,
							    PACKET_ENCODED_MAX,
							    PCAP_TSTAMP_PRECISION_NANO);
	if (writer->pcap)
		stream = open_stream(path);
	if (stream)
		writer->dumper = pcap_dump_fopen(writer->pcap, stream);
	if (writer->dumper)
		return writer;
	cannot_write(path, errno, cause);
	if (writer->pcap)
		pcap_close(writer->pcap);
	free(writer);
	return NULL;
}

void writer_put(struct writer *writer, const struct packet *packet)
{
	size_t length = packet_encode(packet, writer->encoded);
	const struct pcap_pkthdr header = {
		.ts = { packet->time_ns / NSEC_PER_SEC, packet->time_ns % NSEC_PER_SEC },
		.caplen = length,
		.len = length,
	};

	/* What came after a hole could not be read. */
	if (writer->error)
		return;
	pcap_dump((u8 *)writer->dumper, &header, writer->encoded);
	if (ferror(pcap_dump_file(writer->dumper)))
		writer->error = errno;
}

bool writer_flush(struct writer *writer, char cause[ANALYSER_CAUSE_SIZE])
{
	if (!writer->error && pcap_dump_flush(writer->dumper) < 0)
		writer->error = errno;
	return !writer->error || cannot_write(writer->path, writer->error, cause);
}

bool writer_close(struct writer *writer, char cause[ANALYSER_CAUSE_SIZE])
{
	bool written = writer_flush(writer, cause);

	pcap_dump_close(writer->dumper);
	pcap_close(writer->pcap);
	free(writer);
	return written;
}
