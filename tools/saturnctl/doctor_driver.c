// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What is known of a port's driver and hardware, beside what the ring asks of them. */
#include <sys/sysmacros.h>

#include "doctor.h"
#include "host/ftdi.h"
#include "plan/review.h"

struct finding {
	struct doctor *doctor;
	const char *check;
	const char *path;
};

static void note_warning(void *context, unsigned int line, const char *cause)
{
	const struct finding *finding = context;

	(void)line;
	note(finding->doctor, VERDICT_WARNING, finding->check, "%s: %s", finding->path, cause);
}

static const struct saturn_port_class *class_of(const struct saturn_serial_driver *driver)
{
	if (driver->is_ftdi && driver->usb_mbit >= SATURN_USB_HIGH_SPEED_MBIT)
		return &saturn_port_classes[SATURN_PORT_FT2232H];
	return driver->is_8250 ? saturn_port_class_of_uart(driver->fifo_size) : NULL;
}

static void note_flaws(struct doctor *doctor, const char *path,
		       const struct saturn_serial_driver *driver)
{
	static const struct {
		enum saturn_driver_flaw flaw;
		const char *text;
	} warnings[] = {
		{ SATURN_FLAW_HIDES_RATE,
		  "reports the rate that was asked for, not the one that it runs at. Test it with saturnctl linktest, against a port of another kind" },
		{ SATURN_FLAW_RS485_SPINS,
		  "keeps the CPU busy in RS-485 mode until each frame has left. Use --rs485 off, which leaves RTS on" },
		{ SATURN_FLAW_SENDS_LATE,
		  "sends from a thread, over SPI or I2C, so SYNC may be late and frames may have gaps. Use another port" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(warnings); i++)
		if (driver->flaws & warnings[i].flaw)
			note(doctor, VERDICT_WARNING, "driver", "%s has the driver %s, which %s",
			     path, driver->name, warnings[i].text);
}

static void examine_latency_timer(struct doctor *doctor, const char *path,
				  const struct saturn_serial_driver *driver)
{
	unsigned int least_ms = saturn_ftdi_least_latency_ms(driver);
	long ms = saturn_ftdi_latency_ms(driver);

	if (ms > least_ms)
		note(doctor, ms > 1 ? VERDICT_PROBLEM : VERDICT_WARNING, "latency-timer",
		     "%s holds bytes back for up to %ld ms, its FTDI latency timer. Before you start saturnd or attach, as root, run: echo %u >/sys/dev/char/%u:%u/device/latency_timer",
		     path, ms, least_ms, major(driver->device), minor(driver->device));
}

void examine_driver(struct doctor *doctor, const char *path, dev_t device, u32 baud)
{
	const struct saturn_serial_driver driver = saturn_serial_driver_of(device);
	const struct saturn_port_class *class = class_of(&driver);
	const struct saturn_ring *ring = doctor->ring;

	/* A pty has none. */
	if (!driver.name[0])
		return;
	if (class)
		note(doctor, VERDICT_OK, "driver",
		     "%s has the driver %s, and is of class %s, whose model held up to %u baud",
		     path, driver.name, class->name, class->baud);
	else
		note(doctor, VERDICT_SKIPPED, "driver",
		     "%s has the driver %s, and no model says which rate it holds. Measure it with saturnctl linktest",
		     path, driver.name);
	note_flaws(doctor, path, &driver);
	if (driver.is_ftdi)
		examine_latency_timer(doctor, path, &driver);
	if (class)
		saturn_review_rate(baud, 0, class, note_warning,
				   &(struct finding){ doctor, "baud", path });
	if (class && ring)
		saturn_review_latency(ring, class, note_warning,
				      &(struct finding){ doctor, "cycle", path });
	if (ring)
		saturn_review_gaps(ring,
				   class && class->on_usb ? class->fifo_size : driver.fifo_size,
				   note_warning, &(struct finding){ doctor, "gaps", path });
}
