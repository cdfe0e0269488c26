# SPDX-License-Identifier: GPL-2.0 OR MIT
obj-m := saturn.o

saturn-y := $(addprefix kernel/,bus.o chardev.o dcd.o events.o fetch.o ldisc.o main.o netlink.o \
	sysfs.o tap.o trace.o traffic.o)
saturn-y += $(addprefix lib/link/,age.o counters.o driver.o echo.o edges.o fifo.o \
	health.o heard.o history.o link.o loader.o pairing.o reader.o receive.o repeater.o \
	schedule.o tap.o transmit.o)
saturn-y += $(addprefix lib/wire/,framing.o wire.o)

ccflags-y := -I$(src)/include -I$(src)/lib
CFLAGS_kernel/trace.o := -I$(src)/kernel
