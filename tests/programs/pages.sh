#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The manual as a whole: it reaches every page, names every folder, and has no dead link.
. tests/support/tap.sh

# Those with a source file, two levels deep. One that only groups others is named through them.
source_folders() {
	for folder in .ci/ */ include/*/ lib/*/ tests/*/ tools/*/; do
		case $folder in
		build/ | lib/ | tests/ | tools/) ;;
		*) if grep -rqI SPDX-License-Identifier "$folder"; then echo "$folder"; fi ;;
		esac
	done | sort
}

# named_folders PAGE: those in the first column of its table.
named_folders() {
	# shellcheck disable=SC2016 # Markdown's backquotes
	grep '^| `' "$1" | cut -d'|' -f2 | grep -o '`[^`]*/`' | tr -d '`' | sort
}

prose() {
	awk '/^```/ { code = !code; next } !code' "$1"
}

# links PAGE: the targets of those that stay within the tree.
links() {
	prose "$1" | grep -o '\]([^)]*)' | sed 's/^](//; s/)$//; /^https\?:/d'
}

anchors() {
	prose "$1" | sed -n 's/^#\+ //p' | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'
}

# dead_links PAGE...
dead_links() {
	for page; do
		links "$page" | while IFS='#' read -r file anchor; do
			target=$(dirname "$page")/${file:-$(basename "$page")}
			if [ ! -e "$target" ]; then
				echo "$page: $file"
			elif [ -n "$anchor" ] && ! anchors "$target" | grep -qxF -e "$anchor"; then
				echo "$page: $file#$anchor"
			fi
		done
	done
}

the_architecture_names_every_folder_and_no_other() {
	source_folders >"$work/folders"
	grep -x lib/link/ "$work/folders"
	named_folders docs/architecture.md >"$work/named"
	expect "$(comm -23 "$work/folders" "$work/named" | xargs)" ""
	xargs ls -d <"$work/named"
}

the_readme_links_to_every_file_of_the_manual() {
	links README.md >"$work/links"
	for page in docs/*; do
		grep -qxF "$page" "$work/links" || fail "README.md has no link to $page"
	done
}

every_link_has_its_file_and_heading() {
	expect "$(dead_links README.md docs/*.md)" ""
}

a_dead_link_is_noticed() {
	printf '%s\n' '## Is it --json?' '[a](#is-it---json) [b](#gone) [c](gone.md)' >"$work/page.md"
	expect "$(dead_links "$work/page.md" | cut -d' ' -f2 | xargs)" '#gone gone.md'
}

the_terms_of_the_concepts_are_in_the_glossary() {
	cut -d'|' -f2 docs/glossary.md | sed 's/, / \n /' | sed 's/^ //; s/s\? $//' >"$work/glossary"
	grep -o '\*\*[^*]*\*\*' docs/concepts.md | tr -d '*' | sed 's/s$//' >"$work/terms"
	grep -x TID "$work/terms"
	expect "$(grep -vixFf "$work/glossary" "$work/terms" | xargs)" ""
}

run_tests the_architecture_names_every_folder_and_no_other \
	the_readme_links_to_every_file_of_the_manual every_link_has_its_file_and_heading \
	a_dead_link_is_noticed the_terms_of_the_concepts_are_in_the_glossary
