# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Downloads Debian packages into the directory $work, as any user.
# shellcheck disable=SC2154 # the caller sets $work

# download_packages PACKAGE...
download_packages() {
	(cd "$work" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@") >&2
}

# with_apt_lists COMMAND...: the system's lists of packages may be missing or old, and only root
# can renew those. If COMMAND fails, it runs again with lists of our own.
with_apt_lists() {
	! "$@" 2>/dev/null || return 0
	mkdir -p "$work/lists/partial"
	export APT_CONFIG="$work/apt.conf"
	printf 'Dir::State::Lists "%s";\nDir::Cache "%s";\n' "$work/lists" "$work" >"$APT_CONFIG"
	apt-get -qq -o APT::Sandbox::User="$(id -un)" update >&2 && "$@"
}
