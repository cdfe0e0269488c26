#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# scripts/need, against stand-ins for apt and dpkg. It installs nothing.
. tests/support/tap.sh

# stand_in PROGRAM COMMANDS
stand_in() {
	printf '#!/bin/sh\ncd %s\n%s\n' "$work" "$2" >"$work/$1"
	chmod +x "$work/$1"
}

# system INSTALLED OFFERED: as dpkg-query and apt-cache print them.
system() {
	stand_in dpkg-query "printf '$1'"
	stand_in apt-cache "printf '$2'"
	stand_in apt-get 'echo "$*" >>calls'
	stand_in sudo 'exec "$@"'
	: >"$work/calls"
	PATH=$work:$PATH
}

installs() {
	expect "$(sed -n 's/.* --no-install-recommends //p' "$work/calls")" "$1"
}

only_what_is_missing_is_installed() {
	system 'installed clang, \nconfig-files jq, \n' 'Package: jq\nProvides: a (= 1), libclang-rt-dev\n'
	scripts/need fuzz demo demo
	installs "jq libclang-rt-dev"
}

a_renamed_package_counts_under_its_old_name() {
	system 'installed jqt64, other, jq (= 1.7)\n' 'Package: jq\n'
	scripts/need demo
	expect "$(cat "$work/calls")" ""
}

a_package_that_apt_lacks_is_named_and_the_rest_installed() {
	system '' 'Package: clang\nPackage: jq\n'
	scripts/need fuzz demo 2>"$work/said"
	grep 'apt offers no libclang-rt-dev\.' "$work/said"
	installs "clang jq"
}

it_waits_for_a_lock_but_not_for_other_errors() {
	system '' 'Package: jq\n'
	# shellcheck disable=SC2016 # the stand-in expands it
	stand_in apt-get '[ -e "tried$2" ] && echo "$*" >>calls && exit
		touch "tried$2"; echo "E: Could not get lock /lock. It is held by process 7" >&2; exit 100'
	scripts/need demo | grep 'Waiting for apt.*held by process 7'
	installs jq
	stand_in apt-get 'echo "E: The disk is full" >&2; exit 100'
	expect_failure 'The disk is full' scripts/need demo
}

an_unknown_group_is_refused() {
	expect_failure 'no group of packages is called tset' scripts/need tset
}

run_tests only_what_is_missing_is_installed a_renamed_package_counts_under_its_old_name \
	a_package_that_apt_lacks_is_named_and_the_rest_installed \
	it_waits_for_a_lock_but_not_for_other_errors an_unknown_group_is_refused
