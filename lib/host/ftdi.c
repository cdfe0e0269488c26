// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/ftdi.h"

#include <linux/serial.h>
#include <sys/ioctl.h>

#include "wire/wire.h"

#define LATENCY_TIMER "device/latency_timer"
#define EVENT_CHAR_ENABLED 0x100
#define TOP_RATE_OF_H_SERIES 12000000
#define TOP_RATE_OF_OTHERS 3000000
/* Below this rate, the driver gives the H series the slower clock too. */
#define SLOW_RATE 1200

static bool is_high_speed(const struct saturn_serial_driver *driver)
{
	return driver->usb_mbit >= SATURN_USB_HIGH_SPEED_MBIT;
}

/* The divisor counts eighths. Between 1 and 2, the chip has only 1.5. */
long saturn_ftdi_rate(const struct saturn_serial_driver *driver, long reported)
{
	bool fast = is_high_speed(driver) || reported > TOP_RATE_OF_OTHERS;
	long top = fast ? TOP_RATE_OF_H_SERIES : TOP_RATE_OF_OTHERS, eighths;

	if (reported < SLOW_RATE)
		return reported;
	eighths = (8 * top + reported / 2) / reported;
	if (eighths < 16)
		eighths = saturn_max((eighths + 2) / 4 * 4, 8);
	return 8 * top / eighths;
}

long saturn_ftdi_latency_ms(const struct saturn_serial_driver *driver)
{
	return saturn_serial_driver_read(driver, LATENCY_TIMER);
}

/* At 0, a high-speed chip sends a packet in every microframe of 125 us. */
unsigned int saturn_ftdi_least_latency_ms(const struct saturn_serial_driver *driver)
{
	return is_high_speed(driver) ? 0 : 1;
}

/* The flag needs no privilege. It forces the timer to 1 ms, and outlasts close(). */
static void set_low_latency_flag(int fd, bool on)
{
	struct serial_struct serial;

	if (ioctl(fd, TIOCGSERIAL, &serial) < 0 || !!(serial.flags & ASYNC_LOW_LATENCY) == on)
		return;
	serial.flags ^= ASYNC_LOW_LATENCY;
	ioctl(fd, TIOCSSERIAL, &serial);
}

/* Only root can write to sysfs. For the installed units, udev has set the timer. */
void saturn_ftdi_minimise_latency(int fd, const struct saturn_serial_driver *driver)
{
	saturn_serial_driver_write(driver, "device/event_char", EVENT_CHAR_ENABLED | SATURN_FLAG);
	saturn_serial_driver_write(driver, LATENCY_TIMER, saturn_ftdi_least_latency_ms(driver));
	set_low_latency_flag(fd, false);
	if (saturn_ftdi_latency_ms(driver) > 1)
		set_low_latency_flag(fd, true);
}
