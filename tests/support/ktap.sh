# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The kernel's test format, KTAP, for scripts that run cmocka programs.

# run_selftests COMMAND...: each is a test. Any TAP that it prints becomes its subtests.
run_selftests() {
	export CMOCKA_MESSAGE_OUTPUT=TAP
	ended=$(mktemp)
	number=0
	failures=0
	echo "KTAP version 1"
	echo "1..$#"
	for selftest; do
		number=$((number + 1))
		{
			$selftest 2>&1
			echo $? >"$ended"
		} | while IFS= read -r line; do
			case $line in
			"KTAP version 1") continue ;;
			1..*) echo "  KTAP version 1" ;;
			esac
			printf '  %s\n' "$line"
		done
		if [ "$(cat "$ended")" = 0 ]; then
			echo "ok $number $selftest"
		else
			echo "not ok $number $selftest"
			failures=1
		fi
	done
	rm "$ended"
	return $failures
}
