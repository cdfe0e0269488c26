# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# For a guest that was started with --ft2232h.

# plug_in_ft2232h CHIPS: waits until the driver has made a tty of each channel.
plug_in_ft2232h() {
	insmod build/saturn_ft2232h.ko chips="$1" || return
	for _ in $(seq 100); do
		[ ! -c "/dev/ttyUSB$((2 * $1 - 1))" ] || return 0
		sleep 0.1
	done
	echo "ftdi_sio has not found the FT2232H" >&2
	return 1
}
