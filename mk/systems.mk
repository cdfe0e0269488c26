# SPDX-License-Identifier: GPL-2.0 OR MIT
# Other architectures, other kernels and another Debian than this machine's.
# make test-cross          saturn.ko builds for arm64 and armhf; part of make test-all
# make test-arm64          the selftests, in an arm64 guest
# make test-newest-kernel  the selftests, on the newest kernel in Debian 13's backports; needs root
# make test-debian-13      make demo, make test and make deb, in a chroot of Debian 13; needs root

SELFTESTS = $(filter tests/kernel/%,$(GUEST_TESTS))

.PHONY: test-cross test-arm64 test-newest-kernel test-debian-13
test-cross:
	@scripts/need guest cross
	@$(MAKE) -s -j$(JOBS) WERROR=1 GUEST_IMAGE= GUEST_HEADERS= guest-module/arm64 guest-module/armmp

# CC is in the environment, where the kernel's build ignores it.
test-arm64:
	@scripts/need build test guest arm64
	+@sysroot=$$(scripts/guest-sysroot) && CC="aarch64-linux-gnu-gcc --sysroot=$$sysroot" \
		PKG_CONFIG_SYSROOT_DIR=$$sysroot \
		PKG_CONFIG_LIBDIR=$$sysroot/usr/lib/aarch64-linux-gnu/pkgconfig:$$sysroot/usr/share/pkgconfig \
		$(MAKE) test-kernel BUILD=$(BUILD)/arm64 RESULTS=$(RESULTS) GUEST_FLAVOUR=arm64 \
		GUEST_TESTS='$(SELFTESTS)'

# That kernel's modules need Debian 13's compiler.
test-newest-kernel:
	@scripts/need debian-13
	@tests/debian-13 make test-kernel GUEST_FLAVOUR=backports-amd64 GUEST_TESTS='$(SELFTESTS)'

test-debian-13:
	@scripts/need debian-13
	@tests/debian-13 make demo </dev/null
	@tests/debian-13 make deb
	@tests/debian-13 make test
