#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# make install, from a copy of the source that is gone before anything runs. It touches nothing
# outside its own directory. tests/install has the packages, and the units at work.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/manual.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
prefix=$scratch/prefix
PATH=$prefix/bin:$PATH
unset MAKEFLAGS MAKELEVEL BUILD SANITIZE LD_LIBRARY_PATH

make_in_copy() {
	make -s -C "$scratch/source" -j "$(nproc)" "$@"
}

install_and_uninstall_honour_prefix_and_destdir() {
	mkdir "$scratch/source"
	cp -R Makefile Kbuild dkms.conf README.md daemon debian docs examples include kernel lib man \
		mk scripts system tests tools "$scratch/source"
	make_in_copy install dkms-install DESTDIR="$work/stage" PREFIX=/opt/s
	expect "$(cd "$work/stage" && echo ./*/*)" "./opt/s ./usr/src"
	expect "$(grep -rIlE "$work|@[A-Z]+@" "$work/stage")" ""
	grep '^ExecStart=/opt/s/bin/saturnd ' "$work/stage/opt/s/lib/systemd/system/saturnd@.service"
	test -f "$work/stage/usr/src/saturn-$(sed -n '1s/.*(\(.*\)).*/\1/p' debian/changelog)/dkms.conf"
	make_in_copy uninstall dkms-uninstall DESTDIR="$work/stage" PREFIX=/opt/s
	expect "$(find "$work/stage" ! -type d)" ""

	make_in_copy install PREFIX="$prefix" SYSCONFDIR="$scratch/etc"
	(cd "$scratch/source" && follow applications Applications 3d && test -x door_lamp)
	rm -r "$scratch/source"
}

dkms_install_leaves_no_kernel_without_its_module() {
	cat >"$work/dkms" <<END
#!/bin/sh
case \$1 in
status) cat "$work/status" ;;
remove) : >"$work/status" ;;
install) echo "\$4" >>"$work/installed" ;;
esac
END
	chmod +x "$work/dkms"
	printf 'saturn/0.1, %s, x86_64: installed\n' 6.12.9-amd64 6.1.0-9-amd64 >"$work/status"
	PATH=$work:$PATH make -s dkms-install DKMSDIR="$work/source" KVER=6.1.0-9-amd64
	expect "$(cat "$work/status" "$work/installed" | xargs)" "6.1.0-9-amd64 6.12.9-amd64"
}

# dkms_build RELEASE OPTION...: the real DKMS, for a kernel whose build only leaves a mark.
dkms_build() {
	release=$1 kernel=$work/$1
	shift
	mkdir -p "$kernel/include" "$work/tree" "$work/modules"
	printf '%s=y\n' "$@" >"$kernel/.config"
	printf 'all clean:\n\ttouch tried\n\tfalse\n' >"$kernel/Makefile"
	TMPDIR=$work bash "$dkms" build saturn/"$version" -k "$release" --kernelsourcedir "$kernel" \
		--dkmstree "$work/tree" --sourcetree "$work/usr/src" --installtree "$work/modules" \
		>"$work/said" 2>&1 || true
	cat "$work/said"
}

dkms_skips_a_kernel_that_cannot_have_the_module_and_says_why() {
	dkms=$(scripts/unpacked dkms /usr/sbin/dkms)
	version=$(sed -n '1s/.*(\(.*\)).*/\1/p' debian/changelog)
	make -s dkms-source DESTDIR="$work"
	for release in 5.10.0-9-amd64 6.0.9; do
		dkms_build $release CONFIG_TTY CONFIG_NET
		grep "not built for Linux $release: it needs 6.1 or later" "$work/said"
	done
	dkms_build 6.6.0 CONFIG_TTY
	grep 'not built for Linux 6.6.0: it needs CONFIG_NET' "$work/said"
	for release in 6.1.0-9-amd64 7.3.4+deb13-amd64; do
		dkms_build $release CONFIG_TTY CONFIG_NET
		expect "$(grep 'not built for' "$work/said")" ""
	done
	expect "$(cd "$work" && echo ./*/tried)" "./6.1.0-9-amd64/tried ./7.3.4+deb13-amd64/tried"
}

# complete_line WORD...: what Bash offers for the last.
complete_line() {
	# shellcheck disable=SC2016 # Bash expands them
	bash -c '. "$0/$1"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
		read -r _ _ function _ < <(complete -p "$1")
		"$function" "$1" "${@: -1}" "${@: -2:1}"; printf "%s\n" "${COMPREPLY[@]}"' \
		"$prefix/share/bash-completion/completions" "$@" | sort | xargs
}

the_programs_run_the_demo_ring_with_an_example() {
	expect "$(command -v saturnd)" "$prefix/bin/saturnd"
	# shellcheck disable=SC2046 # a list of words
	cc "$prefix/share/doc/saturn/examples/door_lamp.c" -o "$work/door_lamp" \
		$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs libsaturn)
	make_ring demo 's/^Cycle=.*/Cycle=100ms/'
	start_sim
	start_daemon user
	await_run
	background env LD_LIBRARY_PATH="$prefix/lib" "$work/door_lamp" "$work"
	eventually prints 1 sim get door_lamp
	sim set door_closed 1
	eventually prints 0 sim get door_lamp
	ldd "$prefix/bin/saturn-modbus" | grep "libsaturn.so.1 => $prefix/"
	expect "$(complete_line saturnctl --runtime-dir "$work" get door_l)" "door_lamp door_locked"
}

page() {
	MANWIDTH=200 LC_ALL=C man --warnings -M "$prefix/share/man" "$1" 2>"$work/warnings"
	expect "$(cat "$work/warnings")" "" >&2
}

# covers PAGE COMMAND...: the page and the completion have every option in the command's help.
covers() {
	text=$1
	shift
	offered=" $(complete_line "$@" --) "
	for option in $("$@" --help | sed '/^Example/,$d' | grep -oE -- '--[a-z][a-z0-9-]*'); do
		grep -qF -- "$option" "$text" || fail "the man page lacks $* $option"
		case $offered in *" $option "*) ;; *) fail "the completion lacks $* $option" ;; esac
	done
}

man_pages_and_completion_cover_every_verb_and_option() {
	for program in "$prefix"/bin/*; do
		program=${program##*/}
		page "$program" >"$work/$program"
		[ "$program" = saturnctl ] || covers "$work/$program" "$program"
	done
	verbs=$(grep -ho 'VERB(.name = "[a-z-]*' tools/saturnctl/*.c | cut -d '"' -f 2 | sort | xargs)
	expect "$(complete_line saturnctl '')" "$verbs"
	expect "$(complete_line saturnctl help '')" "$verbs"
	for verb in $verbs; do
		grep -qx "   $verb" "$work/saturnctl" || fail "the man page lacks $verb"
		covers "$work/saturnctl" saturnctl "$verb"
	done
	expect "$(complete_line saturnd --link '')" "kernel user"
	expect "$(complete_line saturnctl check examples/demo.c)" examples/demo.conf
	expect "$(complete_line saturn-sim --control x rep)" "repair replace"
	page saturn-ring >"$work/ring"
	grep -q TakeoverCycles "$work/ring"
}

each_program_gives_the_version_of_the_packages() {
	version=$(sed -n '1s/.*(\(.*\)).*/\1/p' debian/changelog)
	for program in saturnd saturnctl saturn-sim saturn-modbus; do
		said=$($program --version)
		expect "$said" "$program $version"
		complete_line $program -- | grep -e --version
	done
}

the_units_are_valid_and_confined() {
	for unit in "$prefix"/lib/systemd/system/*; do
		systemd-analyze security --offline=yes --threshold=25 "$unit" >/dev/null
		systemd-analyze verify --man=no "$unit" >"$work/remarks" 2>&1
		expect "$(grep saturn "$work/remarks")" ""
	done
}

udev_is_told_of_configured_devices_only() {
	devices=$prefix/libexec/saturn/devices
	mkdir -p "$scratch/etc/saturn"
	printf '%s\r\n' '#PORT1=/dev/ttyS0' 'PORT1=/dev/ttyS2' 'PORT1 = "/dev/ttyS1" ' \
		PORT2=/dev/serial/by-id/usb-A 'SATURND_OPTIONS=--phc /dev/ptp1,transmit=2' \
		>"$scratch/etc/saturn/car.env"
	for named in /dev/ttyS1 '/dev/ttyUSB3 serial/by-path/x serial/by-id/usb-A' /dev/ptp1; do
		# shellcheck disable=SC2086 # a node and its links
		expect "$("$devices" identify $named)" SATURN_BUS=car
	done
	for other in /dev/ttyS0 /dev/ttyS2 /dev/ttyS10 /dev/ttyS /dev/ptp0; do
		expect "$("$devices" identify $other)" SATURN_BUS=
	done
	cat >"$scratch/etc/saturn/van.env" <<-'END'
		SATURND_OPTIONS=--link kernel \
		    --phc \
		    "/dev/ptp2,transmit=2"
		PORT1="/dev/tty\
		S4"
		PORT2=/dev/serial/by-label/a\\x20b
		SIM_OPTIONS='
		PORT2=/dev/ttyS5'
	END
	for named in /dev/ptp2 /dev/ttyS4 'serial/by-label/a\x20b'; do
		expect "$("$devices" identify "$named")" SATURN_BUS=van
	done
	expect "$("$devices" identify /dev/ttyS5)" SATURN_BUS=
	expect_failure 'car.env does not set CONCENTRATOR=' "$devices" prepare car
}

run_tests install_and_uninstall_honour_prefix_and_destdir \
	dkms_install_leaves_no_kernel_without_its_module \
	dkms_skips_a_kernel_that_cannot_have_the_module_and_says_why \
	the_programs_run_the_demo_ring_with_an_example \
	man_pages_and_completion_cover_every_verb_and_option \
	each_program_gives_the_version_of_the_packages the_units_are_valid_and_confined \
	udev_is_told_of_configured_devices_only
