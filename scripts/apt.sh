# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Downloads Debian packages into the user's cache, as any user.

cache=${XDG_CACHE_HOME:-$HOME/.cache}/saturn

# Makes the directory $work, which lasts until the script ends. All below need it.
begin_fetch() {
	mkdir -p "$cache"
	work=$(mktemp -d "$cache/fetch.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	trap 'exit 1' HUP INT TERM
}

# download_packages PACKAGE...
download_packages() {
	(cd "$work" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@") >&2
}

# own_apt_lists [SETTING...]: from here on, apt has fresh lists of our own, and these settings.
# shellcheck disable=SC2120 # other scripts give settings
own_apt_lists() {
	mkdir -p "$work/lists/partial" "$work/archives/partial"
	export APT_CONFIG="$work/apt.conf"
	printf '%s;\n' "Dir::State::Lists \"$work/lists\"" "Dir::Cache \"$work\"" \
		"APT::Sandbox::User \"$(id -un)\"" "$@" >"$APT_CONFIG"
	apt-get -qq update >&2
}

# with_apt_lists COMMAND...: the system's lists of packages may be missing or old, and only root
# can renew those. If COMMAND fails, it runs again with lists of our own.
with_apt_lists() {
	! "$@" 2>/dev/null || return 0
	own_apt_lists && "$@"
}

# unpack_linux TAR-OPTION...: Debian's source of Linux 6.12, or a part of it, as $work/linux-source-6.12.
# LINUX_SOURCE_DEB names a copy of the package, which is downloaded otherwise.
unpack_linux() {
	[ -n "${LINUX_SOURCE_DEB:-}" ] || with_apt_lists download_packages linux-source-6.12 || {
		echo "Cannot download linux-source-6.12. Check the network and apt's sources," \
			"or name a copy of Debian's package with LINUX_SOURCE_DEB" >&2
		return 1
	}
	dpkg --fsys-tarfile "${LINUX_SOURCE_DEB:-$(echo "$work"/*.deb)}" |
		tar -xO ./usr/src/linux-source-6.12.tar.xz | tar -xJ -C "$work" "$@"
}
