# SPDX-License-Identifier: GPL-2.0 OR MIT
# User space. SANITIZE=1 builds it with ASan and UBSan; give it a BUILD of its own.

CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
PACKAGES := libsystemd libnl-genl-3.0 json-c zlib

# Looked up at first use, since make demo and make test install the packages first.
package_cflags = $(eval package_cflags := \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PACKAGES))))$(package_cflags)
package_libs = $(eval package_libs := $(shell $(PKG_CONFIG) --libs $(PACKAGES)))$(package_libs)

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla \
	$(if $(WERROR),-Werror)
SANITIZERS := $(if $(SANITIZE),-fsanitize=address -fsanitize=undefined -fno-sanitize-recover=all)
LANGUAGE = -std=gnu11 -D_GNU_SOURCE -Iinclude -Ilib -I. $(package_cflags)
LINK = $(CC) $(CFLAGS) $(SANITIZERS) $(LDFLAGS) -pthread -Wl,--as-needed -o $@ $^ $(package_libs)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(addsuffix /*.c,$(1))))
LIBRARY := $(BUILD)/obj/libinternal.a
PROGRAMS := $(BUILD)/saturnd $(BUILD)/saturnctl $(BUILD)/saturn-sim

.PHONY: all libraries-present
all: $(PROGRAMS)

libraries-present:
	@$(PKG_CONFIG) --exists $(PACKAGES) || { \
		echo "Libraries are missing ($(PACKAGES)). Run: scripts/need build" >&2; exit 1; }

$(BUILD)/obj/%.o: %.c | libraries-present
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) $(SANITIZERS) -MMD -MP -c -o $@ $<

$(LIBRARY): $(call objects,lib/*)
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/saturnd: $(call objects,daemon) $(LIBRARY)
	$(LINK)

$(BUILD)/saturnctl: $(call objects,tools/saturnctl) $(LIBRARY)
	$(LINK)

$(BUILD)/saturn-sim: $(call objects,tools/saturn-sim) $(LIBRARY)
	$(LINK)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
