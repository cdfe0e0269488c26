#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The packages of make deb in a fresh Debian 12: installed in a chroot, and then booted.
# Each step builds on the last. Nothing is installed or loaded on this machine.
. tests/support/tap.sh
. tests/support/manual.sh

debs=${BUILD:-build}/deb
[ "$(id -u)" -eq 0 ] || fail "Bail out! A chroot needs root: run sudo make test-install"
fresh=$(tests/install/debian-root) || fail "Bail out! Cannot make a Debian root"
scratch=$(mktemp -d)
root=$scratch/root
trap 'rm -rf --one-file-system "$scratch"' EXIT
trap 'exit 1' HUP INT TERM

# inside COMMANDS: in /saturn of the root. It has no /sys, and its mounts end with it.
inside() {
	# shellcheck disable=SC2016 # the inner shell expands them
	env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin DEBIAN_FRONTEND=noninteractive \
		${http_proxy:+"http_proxy=$http_proxy"} unshare --mount --pid --fork --kill-child sh -ec '
		mount -t proc proc "$0/proc"
		exec chroot "$0" sh -exc "cd /saturn; $1"' "$root" "$1"
}

# kernel SERIES: the release of that kernel in the root.
kernel() {
	basename "$root/lib/modules/$1".*
}

# steps FUNCTION...: run_tests, without a plan of its own.
steps() {
	run_tests "$@" >"$scratch/steps"
	grep -v '^1\.\.\|^KTAP' "$scratch/steps"
}

# boot SERIES SCRIPT: its results are subtests of ours.
boot() {
	tests/install/boot "$root" "$(kernel "$1")" "tests/install/$2" >"$scratch/$2.tap"
	code=$?
	sed 's/^/    /' "$scratch/$2.tap"
	tests_run=$((tests_run + 1))
	[ "$code" -eq 0 ] || printf 'not '
	echo "ok $tests_run - $2 on Linux $(kernel "$1")"
}

has_module() {
	inside "modinfo -k $(kernel "$1") saturn" >"$work/modinfo"
	grep "^filename:.*/updates/dkms/" "$work/modinfo"
	grep "^vermagic: *$(kernel "$1") " "$work/modinfo"
}

the_packages_are_clean_under_lintian() {
	lintian --allow-root --fail-on error,warning "$debs"/*.changes
}

make_dkms_install_builds_the_module_and_is_undone() {
	cp -a --reflink=auto "$fresh" "$root"
	mkdir -p "$root/saturn/build/deb"
	cp -R Makefile Kbuild dkms.conf daemon docs examples include kernel lib mk tests tools "$root/saturn"
	cp "$debs"/*.deb "$root/saturn/build/deb"
	inside "make dkms-install KVER=$(kernel 6.1)"
	has_module 6.1
	inside 'make dkms-uninstall'
	expect "$(find "$root/usr/src" "$root/lib/modules" "$root/var/lib/dkms" -name 'saturn*')" ""
}

the_packages_install_and_dkms_compiles() {
	inside "$(manual install 'Installing the packages')"
	has_module 6.1
	grep '^signer:.*DKMS' "$work/modinfo"
	expect "$(find "$root/etc/systemd" -name 'saturn*')" ""
	# shellcheck disable=SC2016 # the root's shell expands it
	inside 'cc /usr/share/doc/saturn/examples/door_lamp.c -o /usr/local/bin/door_lamp \
		$(pkg-config --cflags --libs libsaturn)'
	inside 'man -w saturnd saturnctl saturn-sim saturn-modbus saturn-ring'
}

# An emulated PC needs a longer cycle. A second instance is the standby, on the same simulator.
a_ring_is_enabled() {
	inside "$(manual install 'Starting a ring' | sed 's/ --now//')"
	sed -i 's/^Cycle=.*/Cycle=100ms/' "$root/etc/saturn/ring0.conf"
	inside 'saturnctl seal /etc/saturn/ring0.conf'
	sed s/cab-a/cab-b/ "$root/etc/saturn/ring0.env" >"$root/etc/saturn/standby.env"
	ln -s ring0.conf "$root/etc/saturn/standby.conf"
	echo 'SIM_OPTIONS=--attach cab-b' >>"$root/etc/saturn/ring0.env"
}

a_new_kernel_gets_the_module() {
	inside 'apt-get install -y -o Dir::Cache::Archives=/var/cache/upgrade \
		linux-image-6.12-amd64 linux-headers-6.12-amd64'
	has_module 6.12
	make -s install DESTDIR="$root/saturn/staged"
}

echo 1..7
steps the_packages_are_clean_under_lintian make_dkms_install_builds_the_module_and_is_undone \
	the_packages_install_and_dkms_compiles a_ring_is_enabled
boot 6.1 service.sh
steps a_new_kernel_gets_the_module
boot 6.12 upgraded.sh
