#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl check and seal, on real files.
. tests/support/tap.sh

top=$PWD
demo=$top/tests/data/ring-file/demo.conf
holds='2 concentrators, 6 modules, 10 signals, 20 ms cycle at 12000000 bit/s'
# A gzip file ends with the CRC-32 of its content, then the length, low bytes first.
checksum=$(gzip <tests/data/ring-file/demo.canonical | tail -c 8 | od -An -N4 -tx1 |
	awk '{ print "0x" toupper($4 $3 $2 $1) }')

start() {
	mkdir "$work/files"
	cd "$work/files" || fail "no folder to work in"
	cp "$demo" ring.conf
}

# refused VERB FILE TEXT: it must exit with 1, and say TEXT on standard error alone.
refused() {
	code=0
	saturnctl "$1" "$2" >"$work/out" 2>"$work/err" || code=$?
	expect "$code" 1
	expect "$(cat "$work/out")" ''
	grep -qF "$3" "$work/err" || fail "$1 said '$(cat "$work/err")', without '$3'"
}

seal_adds_one_line_once() {
	start
	expect "$(saturnctl check ring.conf)" "ring.conf: unsealed; $holds"
	saturnctl check ring.conf
	expect "$(saturnctl seal ring.conf)" "ring.conf: sealed with $checksum"
	sed "/^\[Bus\]/a Checksum=$checksum" "$demo" | cmp - ring.conf
	expect "$(saturnctl check ring.conf)" "ring.conf: sealed with $checksum; $holds"

	before=$(stat -c '%i %y' ring.conf)
	expect "$(saturnctl seal ring.conf)" "ring.conf: already sealed with $checksum"
	expect "$(stat -c '%i %y' ring.conf)" "$before"
}

an_altered_file_fails_until_sealed_again() {
	start
	saturnctl seal ring.conf
	for change in 's/^Cycle=20ms/Cycle=25ms/' 's/^Checksum=.*/Checksum=what?/' "\$d"; do
		sed -i "$change" ring.conf
		refused check ring.conf 'ring.conf:5: Checksum= does not match'
		saturnctl seal ring.conf | grep 'altered, and now sealed again'
		saturnctl check ring.conf
	done
}

a_wrong_file_is_left_alone() {
	start
	sed -i 's/^Cycle=20ms/Cycle=300ms/; s/^TID=0x02/TID=0x01/' ring.conf
	cp ring.conf before
	for verb in check seal; do
		refused $verb ring.conf 'ring.conf:5: Cycle= takes'
		refused $verb ring.conf 'ring.conf:30: duplicate TID 0x01, first used on line 19'
	done
	cmp before ring.conf
}

a_file_from_windows_stays_one() {
	start
	as_notepad_saves() {
		{ printf '\357\273\277# Voiture n\302\2601 \360\237\232\206\n' && cat; } |
			sed 's/$/\r/' | iconv -f UTF-8 -t UTF-16LE
	}
	as_notepad_saves <ring.conf >windows.conf
	saturnctl seal ring.conf
	saturnctl seal windows.conf
	as_notepad_saves <ring.conf | cmp - windows.conf
}

seal_keeps_links_mode_and_owner() {
	start
	mkdir elsewhere
	ln -s ../ring.conf elsewhere/link.conf
	chmod 640 ring.conf
	# Root can give the file away; anyone else has their own name to keep.
	[ "$(id -u)" -ne 0 ] || chown 1234:4321 ring.conf
	before=$(stat -c '%a %u %g' ring.conf)
	saturnctl seal elsewhere/link.conf
	expect "$(readlink elsewhere/link.conf)" ../ring.conf
	expect "$(stat -c '%a %u %g' ring.conf)" "$before"
	grep "^Checksum=$checksum" ring.conf
}

seal_is_atomic() {
	start
	# With room for one block, the new file cannot be written whole.
	expect_failure 'cannot write its new content' \
		sh -c "trap '' XFSZ; ulimit -f 1; exec saturnctl seal ring.conf"
	cmp "$demo" ring.conf
	expect "$(ls -A)" ring.conf

	exec 3<ring.conf
	saturnctl seal ring.conf
	cmp "$demo" - <&3
	expect "$(ls -A)" ring.conf
}

other_things_are_refused() {
	start
	: >empty
	gzip <ring.conf >ring.gz
	truncate -s 1G huge
	mkfifo pipe
	for verb in check seal; do
		refused $verb missing 'missing: cannot open it: No such file'
		refused $verb . '.: this is a directory'
		refused $verb empty 'empty: the file is empty'
		refused $verb ring.gz 'ring.gz:1: not a text file'
		refused $verb huge 'huge: larger than 4 MiB'
	done
	refused seal pipe 'pipe: only a regular file'
}

the_manuals_example_has_its_checksum() {
	start
	block() {
		awk -v want="$1" '/^```/ { n++; next } n == 2 * want - 1' "$top/docs/ring-file.md"
	}
	block 1 >ring.conf
	block 2 | sed -n 's/^\$ //p' | sh >said
	block 2 | grep -v '^\$' | cmp - said
	crc=$(block 3 | gzip | tail -c 8 | od -An -N4 -tx1 | awk '{ print $4 $3 $2 $1 }')
	grep -i "^Checksum=0x$crc\$" ring.conf
}

# large_ring SIGNALS: their names are sorted, have hyphens, and differ only at the end.
large_ring() {
	awk -v count="$1" 'function name(i) { return sprintf("s-%061d", i) }
	BEGIN {
		print "[Bus]\nCycle=200ms\n[Concentrator cab]\nRank=1\nType=CO2\nIID=1"
		for (i = 0; i < count; i++) {
			if (i % 80 == 0)
				printf "[Module m%d]\nType=SIO0\nTID=%d\nIID=%d\nInputs=0x80:80\nOutputs=0xD0:40\n",
					i, i / 80 + 1, i + 2
			print (i % 2 ? "Output=" : "Input=") name(i), "u8", int(i % 80 / 2)
		}
		print "[Logic]"
		for (i = 1; i < count; i += 2)
			print name(i), ":=", name(i - 1)
	}'
}

# cost COMMAND...: its CPU time in ms, and its peak memory in KiB.
cost() {
	python3 -c 'import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(int(1000 * (usage.ru_utime + usage.ru_stime)), usage.ru_maxrss)' "$@"
}

# Quadratic growth would give a factor of 100. A byte for each pair of signals would be 61 MiB.
ten_times_the_signals_take_about_ten_times_as_long() {
	start
	large_ring 800 >small.conf
	large_ring 8000 >large.conf
	for verb in check seal plan graph header map; do
		small=$(cost saturnctl $verb small.conf)
		large=$(cost saturnctl $verb large.conf)
		echo "$verb, in ms and KiB: $small, and then $large"
		[ "${large% *}" -le $((30 * ${small% *} + 100)) ]
		[ "${large#* }" -le $((${small#* } + 48 * 1024)) ]
	done
}

run_tests seal_adds_one_line_once an_altered_file_fails_until_sealed_again \
	a_wrong_file_is_left_alone a_file_from_windows_stays_one seal_keeps_links_mode_and_owner \
	seal_is_atomic other_things_are_refused the_manuals_example_has_its_checksum \
	ten_times_the_signals_take_about_ten_times_as_long
