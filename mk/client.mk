# SPDX-License-Identifier: GPL-2.0 OR MIT
# libsaturn, and what is built on it alone. A package for the system's own lib/ sets RPATH=.

LIBSATURN_VERSION := 1.1.0
LIBSATURN := $(BUILD)/libsaturn.so.1
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
RPATH ?= $$ORIGIN:$$ORIGIN/../lib

PROGRAMS += $(BUILD)/saturn-modbus
PRODUCTS += $(LIBSATURN) $(BUILD)/libsaturn.so $(BUILD)/libsaturn.pc $(BUILD)/libsaturn-uninstalled.pc

$(LIBSATURN): $(call objects,lib/client) $(call archives,$(client_USES)) lib/client/libsaturn.map
	$(LINK_SHARED)

$(BUILD)/libsaturn.so: $(LIBSATURN)
	ln -sf $(<F) $@

# The shared library comes first, so that the archive's copy of it is not used.
$(BUILD)/saturn-modbus: $(call objects,tools/saturn-modbus) $(LIBSATURN) $(LIBRARY)
	$(LINK) $(if $(RPATH),-Xlinker -rpath='$(RPATH)')

# pkg_config_file LIBDIR INCLUDEDIR
pkg_config_file = mkdir -p $(@D) && sed -e 's|@LIBDIR@|$(1)|' -e 's|@INCLUDEDIR@|$(2)|' \
	-e 's|@VERSION@|$(LIBSATURN_VERSION)|' $< >$@

# Written afresh each time, since PREFIX may differ from the last make's.
.PHONY: $(BUILD)/libsaturn.pc
$(BUILD)/libsaturn.pc: lib/client/libsaturn.pc.in
	@$(call pkg_config_file,$(LIBDIR),$(INCLUDEDIR))

# pkg-config prefers this one, so PKG_CONFIG_PATH=build works without installing.
$(BUILD)/libsaturn-uninstalled.pc: lib/client/libsaturn.pc.in
	@$(call pkg_config_file,$(abspath $(BUILD)),$(abspath include))

# Test helpers. They take the library from the archive, so that they can reach into a client.
CLIENT_HELPERS := $(patsubst %.c,%,$(wildcard tests/client/*.c))
TEST_HELPERS += $(CLIENT_HELPERS)

$(BUILD)/tests/client/%: $(BUILD)/obj/tests/client/%.o $(LIBRARY)
	$(LINK) -lcmocka
