# SPDX-License-Identifier: GPL-2.0 OR MIT
# make install, uninstall            the programs, libsaturn, units, rules and the manual
# make dkms-install, dkms-uninstall  the module's source; without DESTDIR, DKMS also builds it
# make deb                           Debian packages, into build/deb/
# make test-install                  those packages in a fresh Debian, under QEMU

VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
LANGUAGE += -DSATURN_VERSION='"$(VERSION)"'
$(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard daemon/main.c tools/*/main.c)): dkms.conf
RELEASE_DATE = $(shell date -u +%F -d "$$(sed -n '/^ -- /{s/.*>  //p;q}' debian/changelog)")

# mk/client.mk has PREFIX, LIBDIR and INCLUDEDIR.
BINDIR ?= $(PREFIX)/bin
LIBEXECDIR ?= $(PREFIX)/libexec
DATADIR ?= $(PREFIX)/share
DOCDIR ?= $(DATADIR)/doc/saturn
MANDIR ?= $(DATADIR)/man
SYSCONFDIR ?= /etc
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
# The system bus does not look under /usr/local, and DKMS looks only in /usr/src.
DBUSDIR ?= $(if $(filter /usr/local /usr/local/,$(PREFIX)),$(SYSCONFDIR),$(DATADIR))/dbus-1/system.d
DKMSDIR ?= /usr/src/saturn-$(VERSION)
WIRESHARKDIR ?= $(LIBDIR)/wireshark/plugins

STAGE := $(BUILD)/stage
UNITS := $(patsubst system/%.in,$(STAGE)/%,$(wildcard system/*.service.in))
PROGRAM_PAGES := $(patsubst man/%.in,$(STAGE)/%,$(wildcard man/*.in))
RING_PAGE := $(STAGE)/saturn-ring.5
MODULE_SOURCES := Kbuild dkms.conf \
	$(filter-out %.mod.c,$(wildcard kernel/*.[ch] lib/link/*.[ch] lib/wire/*.[ch] include/uapi/*.h))

fill_in = sed $(foreach name,BINDIR LIBEXECDIR SYSCONFDIR DOCDIR VERSION,-e 's|@$(name)@|$($(name))|g') \
	-e 's|@DATE@|$(RELEASE_DATE)|' -e '/^@SANDBOX@$$/{r system/sandbox.in' -e 'd}'

# What holds a directory's name is written afresh each time, since PREFIX may differ.
.PHONY: always
$(STAGE)/%: system/%.in always
	@mkdir -p $(@D) && $(fill_in) $< >$@

$(PROGRAM_PAGES): $(STAGE)/%: man/%.in $(PROGRAMS) always
	@mkdir -p $(@D) && LD_LIBRARY_PATH=$(abspath $(BUILD)) \
		scripts/man-page $(BUILD)/$(basename $*) $< >$@.in && $(fill_in) $@.in >$@

$(RING_PAGE): man/saturn-ring.5.md docs/ring-file.md docs/logic.md
	@mkdir -p $(@D) && sed -E 's/\[(([^][]|\[[^]]*\])+)\]\([^)]*\)/\1/g' $^ | \
		lowdown -s -Tman --out-no-smarty -M title=SATURN-RING -M section=5 \
		-M date=$(RELEASE_DATE) -M source='saturn $(VERSION)' -o $@
	@sed -i '/^\.TH/a .nh\n.ad l' $@

# $(call each_file,ACTION) calls ACTION with a mode, a directory and files, for all that is installed.
define each_file
$(call $(1),755,$(BINDIR),$(PROGRAMS))
$(call $(1),755,$(LIBEXECDIR)/saturn,$(STAGE)/devices)
$(call $(1),755,$(LIBDIR),$(LIBSATURN))
$(call $(1),644,$(LIBDIR)/pkgconfig,$(BUILD)/libsaturn.pc)
$(call $(1),644,$(INCLUDEDIR),include/saturn.h)
$(call $(1),644,$(UNITDIR),$(UNITS))
$(call $(1),644,$(UDEVDIR),$(STAGE)/99-saturn.rules)
$(call $(1),644,$(SYSUSERSDIR),system/saturn.conf)
$(call $(1),644,$(DBUSDIR),system/org.saturn.Concentrator.conf)
$(call $(1),644,$(WIRESHARKDIR),tools/wireshark/saturn.lua)
$(call $(1),644,$(COMPLETIONDIR),system/saturnctl)
$(call $(1),644,$(MANDIR)/man1,$(filter %.1,$(PROGRAM_PAGES)))
$(call $(1),644,$(MANDIR)/man8,$(filter %.8,$(PROGRAM_PAGES)))
$(call $(1),644,$(DOCDIR),README.md)
$(call $(1),644,$(DOCDIR)/docs,$(shell find docs -maxdepth 1 -type f))
$(call $(1),644,$(DOCDIR)/examples,$(shell find examples -maxdepth 1 -type f))
endef
COMPLETIONDIR ?= $(DATADIR)/bash-completion/completions
COMPLETION_LINKS = $(filter-out saturnctl,$(notdir $(PROGRAMS)))

# Not install -d, which would reset the mode of a directory that is there.
put = @umask 022 && mkdir -p "$(DESTDIR)$(2)" && install -m $(1) -t "$(DESTDIR)$(2)" $(3)
take = @rm -f $(foreach file,$(notdir $(3)),"$(DESTDIR)$(2)/$(file)")
# Only root, and only for real, can tell the linker.
ldconfig = @if [ -z "$(DESTDIR)" ] && [ "$$(id -u)" -eq 0 ]; then \
	case "$(LIBDIR)" in /usr/*) PATH=$$PATH:/sbin ldconfig ;; esac; fi

.PHONY: install uninstall dkms-source dkms-install dkms-uninstall deb test-install
install: $(PROGRAMS) $(LIBSATURN) $(BUILD)/libsaturn.pc $(UNITS) $(PROGRAM_PAGES) \
		$(STAGE)/devices $(STAGE)/99-saturn.rules $(if $(shell command -v lowdown),$(RING_PAGE))
	$(call each_file,put)
ifneq ($(shell command -v lowdown),)
	$(call put,644,$(MANDIR)/man5,$(RING_PAGE))
else
	@echo "lowdown is missing, so the man page saturn-ring(5) is left out." >&2
endif
	@ln -sf $(notdir $(LIBSATURN)) "$(DESTDIR)$(LIBDIR)/libsaturn.so"
	@for name in $(COMPLETION_LINKS); do ln -sf saturnctl "$(DESTDIR)$(COMPLETIONDIR)/$$name"; done
	$(ldconfig)
	@echo "Installed under $(DESTDIR)$(PREFIX). $(DOCDIR)/docs/install.md has the next steps."

uninstall:
	$(call each_file,take)
	$(call take,,$(MANDIR)/man5,$(RING_PAGE))
	$(call take,,$(LIBDIR),libsaturn.so)
	$(call take,,$(COMPLETIONDIR),$(COMPLETION_LINKS))
	@rmdir "$(DESTDIR)$(DOCDIR)/docs" "$(DESTDIR)$(DOCDIR)/examples" "$(DESTDIR)$(DOCDIR)" \
		"$(DESTDIR)$(LIBEXECDIR)/saturn" 2>/dev/null || true
	$(ldconfig)

dkms-source:
	@umask 022 && for file in $(MODULE_SOURCES); do \
		install -D -m 644 $$file "$(DESTDIR)$(DKMSDIR)/$$file" || exit; done

have_dkms = @command -v dkms >/dev/null || { echo "There is no dkms on the PATH." \
	"Install it and the kernel's headers, and run this as root" >&2; exit 1; }
# DKMS would keep what it built from an earlier source of this version.
dkms_remove = [ -z "$$(dkms status saturn/$(VERSION))" ] || dkms remove saturn/$(VERSION) --all
# Each kernel that has the module gets it again, since the next boot may not be of the running one.
dkms_first = $(or $(KVER),$(shell uname -r))
dkms_others = $(filter-out $(dkms_first),$(sort $(shell dkms status saturn 2>/dev/null | \
	sed -n 's/.*, \([^,]*\), [^,]*: installed.*/\1/p')))

ifdef DESTDIR
dkms-install: dkms-source
else
# make expands a whole recipe first, so dkms_others is taken before the removal.
dkms-install:
	$(have_dkms)
	$(dkms_remove)
	@$(MAKE) dkms-source
	for kernel in $(dkms_first) $(dkms_others); do \
		dkms install saturn/$(VERSION) -k $$kernel || exit; done
endif

dkms-uninstall:
ifndef DESTDIR
	$(have_dkms)
	$(dkms_remove)
endif
	rm -f $(foreach file,$(MODULE_SOURCES),"$(DESTDIR)$(DKMSDIR)/$(file)")
	[ ! -d "$(DESTDIR)$(DKMSDIR)" ] || find "$(DESTDIR)$(DKMSDIR)" -type d -empty -delete

# From a copy, since dpkg-buildpackage writes into its source and beside it.
deb:
	@scripts/need build deb
	@rm -rf $(BUILD)/deb && mkdir -p $(BUILD)/deb/source
	@cp -R Makefile Kbuild dkms.conf README.md LICENSES daemon debian docs examples include kernel \
		lib man mk scripts system tests tools $(BUILD)/deb/source
	cd $(BUILD)/deb/source && env -u MAKEFLAGS -u MAKELEVEL -u BUILD \
		DEB_BUILD_OPTIONS="noautodbgsym $$DEB_BUILD_OPTIONS" dpkg-buildpackage -b --no-sign
	@ls $(BUILD)/deb/*.deb

test-install: deb
	@scripts/need test-install
	@rm -f $(RESULTS)/install-*.tap
	@TEST_TIMEOUT=5400 tests/run $(RESULTS) tests/install/packages.sh
