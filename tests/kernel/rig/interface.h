/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * saturn_rig.ko, a module for tests only: serial ports that misbehave on request.
 *
 * /dev/ttyRIG0 to /dev/ttyRIG39 are the ends of twenty full-duplex null-modem cables: 0 goes to 1,
 * 2 to 3, and so on. An end sends 10 bits a byte, at its own termios baud rate. Bytes that follow
 * each other without a gap are a burst. Bytes for an end that is not open are lost.
 *
 * An end is driven through the files in /sys/class/tty/ttyRIGn/. These hold a number, which is 0
 * at first unless one is given, and take effect at once:
 *
 *   fifo_depth		received bytes are handed over when this many wait (16; 1 to 4096),
 *   fifo_timeout_ns	or when the line has been idle this long; 0 means four bytes' time
 *   work_delay_ns	the tty layer's receive work is queued this long after that
 *   tx_buffer		bytes that the driver takes ahead of the wire (4096; 1 to 4096)
 *   tx_delay_ns	from write() on an idle line to the start bit
 *   max_write		write() takes at most this many bytes; 0 means no limit
 *   write_fails	write() gives EIO
 *   stalled		nothing leaves, so the driver's buffer fills
 *   echo		the end hears what it sends
 *   cut		the other end does not; with echo, that is a loopback plug
 *   unplugged		open() gives ENODEV
 *   has_rs485		TIOCSRS485 and TIOCGRS485 work, rather than give ENOTTY
 *   dcd		RIG_SIGNAL_*: what raises DCD, which is reported as by a UART's interrupt
 *   phc		RIG_SIGNAL_*: what raises pin n of the PTP clock, for ttyRIGn
 *   framing_error_in	the byte received after this many minus one is flagged; counts down to 0
 *   overrun_in		likewise, but the byte is lost, and an overrun is flagged in its place
 *
 * These can only be read:
 *
 *   sent_bytes		bytes that have left whole
 *   lost_bytes		received bytes for which the tty layer had no room
 *   late_writes	calls of write() during or after the last close
 *   gaps_in_frames	times that an FT2232H on this end (ft2232h.h) ran dry between two flags
 *   burst_count	bursts begun
 *   bursts		struct rig_burst[RIG_BURSTS]; burst n is at index n % RIG_BURSTS
 *
 * Writing 1 to hang_up hangs the tty up, and returns when that is done. Writing 1 to reset
 * restores the settings, empties the buffers and zeroes the counts. Writing a number to
 * hold_work_ms blocks the tty layer's receive work for so many milliseconds, as if it got no CPU
 * time.
 *
 * The PTP clock is called RIG_CLOCK_NAME. It starts RIG_CLOCK_OFFSET_NS ahead of CLOCK_MONOTONIC
 * and gains RIG_CLOCK_PPB; clock_settime() and clock_adjtime() work on it. Like an Intel I210, it
 * has two external-timestamp channels, each of which latches both edges of the pin given to it.
 * Writing up, down or gone to the module's parameter card resets it: it forgets its pins and its
 * time. While it is down it takes requests, but latches nothing. While it is gone it has no device.
 */
#ifndef SATURN_RIG_INTERFACE_H
#define SATURN_RIG_INTERFACE_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define RIG_TTY_NAME "ttyRIG"
#define RIG_ENDS 40
#define RIG_BUFFER_SIZE 4096
#define RIG_BITS_PER_BYTE 10

/* A signal is high during a burst. Both together make one that is high during either. */
#define RIG_SIGNAL_RECEIVE 1 /* bus activity */
#define RIG_SIGNAL_TRANSMIT 2 /* driver enable */

#define RIG_CLOCK_NAME "saturn-rig"
#define RIG_CLOCK_OFFSET_NS 1700000000123456789LL
#define RIG_CLOCK_PPB 80000

#define RIG_BURSTS 4096

/* The truth, free of any interrupt's latency. */
struct rig_burst {
	__u64 start_ns; /* CLOCK_MONOTONIC of the first start bit, and of the signals' rise */
	__u64 first_byte; /* sent_bytes before it */
	__u32 length; /* so far */
	__u32 baud;
};

/* Empties an end's FIFO past the tty layer, for a program that stands in for hardware. */
struct rig_taken {
	__u64 end_ns; /* of the last stop bit */
	__u64 length;
	__u8 bytes[RIG_BUFFER_SIZE];
};

#define RIG_IOC_TAKE _IOR('T', 0xF0, struct rig_taken)

#endif
