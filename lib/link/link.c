// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Setting a link up, and the commands that it takes. */
#include "link/internal.h"

bool saturn_link_config_valid(const struct saturn_link_config *config)
{
	return saturn_wire_settings_valid(&config->wire) && config->baud >= SATURN_BAUD_MIN &&
	       config->baud <= SATURN_BAUD_MAX && config->cycle_ms &&
	       !saturn_tid_is_group(config->address) && config->address != SATURN_FLAG &&
	       config->address != SATURN_ESCAPE;
}

int saturn_link_configure(struct saturn_link *link, const struct saturn_link_config *config)
{
	if (!saturn_link_config_valid(config))
		return -EINVAL;
	if (link->schedule.active)
		return -EBUSY;

	link->config = *config;
	link->taps.settings_version++;
	saturn_wire_init(&link->wire, &config->wire);
	link->cycle_ns = config->cycle_ms * NSEC_PER_MSEC;
	link->byte_time = div_u64((u64)NSEC_PER_SEC * SATURN_BITS_PER_BYTE << 8, config->baud);
	return 0;
}

int saturn_link_init(struct saturn_link *link, const struct saturn_link_config *config)
{
	memset(link, 0, sizeof(*link));
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		saturn_fifo_init(&link->ports[i].tx, link->ports[i].tx_storage,
				 SATURN_TX_QUEUE_SIZE);
		link->ports[i].age.empty_ns = SATURN_NEVER;
	}
	saturn_fifo_init(&link->send_queue, link->send_storage, SATURN_SEND_QUEUE_SIZE);
	saturn_fifo_init(&link->reader.queue, link->reader.storage, SATURN_RECORD_QUEUE_SIZE);
	saturn_fifo_init(&link->taps.log, link->taps.storage, SATURN_TAP_LOG_SIZE);
	link->repeater.copy = SATURN_COPY_BOTH;
	return saturn_link_configure(link, config);
}

static int set_copy(struct saturn_link *link, const struct saturn_copy *copy)
{
	static const u8 zeros[sizeof(copy->reserved)];

	if ((copy->ports & ~SATURN_COPY_BOTH) || memcmp(copy->reserved, zeros, sizeof(zeros)) != 0)
		return -EINVAL;
	link->repeater.copy = copy->ports;
	return 0;
}

static bool take_body(void *out, size_t size, const u8 *body, size_t length)
{
	if (length == size)
		memcpy(out, body, size);
	return length == size;
}

static int dispatch(struct saturn_link *link, const struct saturn_command *header, const u8 *body,
		    size_t length, u64 now)
{
	struct saturn_health_change change;
	struct saturn_start start;
	struct saturn_copy copy;
	int err;

	if (header->cycle && header->op != SATURN_OP_START && header->op != SATURN_OP_BATCH)
		return -EINVAL;

	switch (header->op) {
	case SATURN_OP_START:
		if (!take_body(&start, sizeof(start), body, length))
			return -EINVAL;
		return saturn_schedule_start(link, header->cycle, &start, now);
	case SATURN_OP_STOP:
		if (length)
			return -EINVAL;
		saturn_schedule_stop(link, now);
		return 0;
	case SATURN_OP_BATCH:
		err = saturn_schedule_batch(link, header->cycle, body, length, now);
		if (!err)
			link->reader.prompt = header->flags & SATURN_COMMAND_PROMPT;
		return err;
	case SATURN_OP_SEND:
		return saturn_transmit_send(link, body, length, now);
	case SATURN_OP_COPY:
		if (!take_body(&copy, sizeof(copy), body, length))
			return -EINVAL;
		return set_copy(link, &copy);
	case SATURN_OP_HEALTH:
		if (!take_body(&change, sizeof(change), body, length))
			return -EINVAL;
		return saturn_health_change(link, &change, now);
	default:
		return -EINVAL;
	}
}

int saturn_link_submit(struct saturn_link *link, const void *command, size_t length, u64 now)
{
	struct saturn_command header;
	u16 allowed_flags;

	if (length < sizeof(header))
		return -EINVAL;
	if (length > SATURN_COMMAND_MAX)
		return -EMSGSIZE;

	memcpy(&header, command, sizeof(header));
	allowed_flags = header.op == SATURN_OP_BATCH ? SATURN_COMMAND_PROMPT : 0;
	if (header.reserved || (header.flags & ~allowed_flags))
		return -EINVAL;
	return dispatch(link, &header, (const u8 *)command + sizeof(header),
			length - sizeof(header), now);
}
