# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT

# manual PAGE HEADING: prints the first block of commands under that heading, and fails without one.
manual() {
	awk -v heading="$2" '
	inside && /^```/ { exit }
	inside { print; found = 1; next }
	/^#+ / { sub(/^#+ /, ""); here = $0 == heading }
	here && /^```sh/ { inside = 1 }
	END { exit !found }' "docs/$1.md"
}

# follow PAGE HEADING [SED-SCRIPT]: runs them.
follow() {
	commands=$(manual "$1" "$2")
	sh -exc "$(printf '%s\n' "$commands" | sed "${3:-}")"
}
