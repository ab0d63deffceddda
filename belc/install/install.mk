# The shared library, installation and packages. Included by the Makefile.
.PHONY: install uninstall dist deb

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/^\#define BEL_VERSION "\(.*\)"/\1/p' rt/include/bel.h)
SONAME = libbel.so.$(firstword $(subst ., ,$(VERSION)))

all: $(BUILD)/libbel.so
TEST_NEEDS += $(BUILD)/libbel.so

$(BUILD)/libbel.so: $(BUILD)/libbel.a belc/install/exports.map
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME) -Wl,-Bsymbolic-functions \
		-Wl,--version-script,belc/install/exports.map \
		-Wl,--whole-archive $< -Wl,--no-whole-archive $(LIBS) -pthread -o $@

# Nothing that is installed holds the prefix, so the tree can be moved.
ROOT = $(DESTDIR)$(PREFIX)
MANUAL = share/man/man1/belc.1
COMPLETION = share/bash-completion/completions/belc
CMAKE_PACKAGE = lib/cmake/bel
CMAKE_FILES = bel-config.cmake bel-config-version.cmake
LICENCES = share/doc/belc
INSTALLED = bin/belc include/bel.h lib/libbel.a lib/libbel.so lib/$(SONAME) lib/pkgconfig/bel.pc \
	$(CMAKE_FILES:%=$(CMAKE_PACKAGE)/%) $(LICENCES)/copyright $(LICENCES)/LGPL-2.1 \
	$(MANUAL) $(COMPLETION)

# The terms of libbel and what it uses; and those of the whole, with what the command uses too.
notices = $(1:%=belc/install/notices/%.txt)
LIBRARY_NOTICES = LICENSE $(call notices,emitted gmp pcre2 utf8proc)
ALL_NOTICES = $(LIBRARY_NOTICES) $(call notices,libtcc libedit)
print_notices = awk 'FNR == 1 && NR > 1 { print "\n----\n" } { print }' $(1)

# The loader already searches /usr/lib. Anywhere else, programs need to be told.
comma = ,
RUN_PATH = $(if $(filter /usr,$(PREFIX)),, -Wl$(comma)-rpath$(comma)$${libdir})

# $(call install_template,FILE,PLACE)
install_template = sed -e 's/@VERSION@/$(VERSION)/; s/@SONAME@/$(SONAME)/' \
	-e 's/@RUN_PATH@/$(RUN_PATH)/' belc/install/$(1) | install -D -m 644 /dev/stdin "$(ROOT)/$(2)"

install: $(BUILD)/belc $(BUILD)/libbel.a $(BUILD)/libbel.so
	install -D -m 755 $(BUILD)/belc "$(ROOT)/bin/belc"
	install -D -m 644 rt/include/bel.h "$(ROOT)/include/bel.h"
	install -D -m 644 $(BUILD)/libbel.a "$(ROOT)/lib/libbel.a"
	install -D -m 644 $(BUILD)/libbel.so "$(ROOT)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(ROOT)/lib/libbel.so"
	$(call install_template,bel.pc.in,lib/pkgconfig/bel.pc)
	$(foreach file,$(CMAKE_FILES),$(call install_template,$(file).in,$(CMAKE_PACKAGE)/$(file)) &&) :
	$(call print_notices,$(ALL_NOTICES)) | install -D -m 644 /dev/stdin "$(ROOT)/$(LICENCES)/copyright"
	install -D -m 644 belc/install/notices/LGPL-2.1 "$(ROOT)/$(LICENCES)/LGPL-2.1"
	$(if $(wildcard docs/belc.1),install -D -m 644 docs/belc.1 "$(ROOT)/$(MANUAL)")
	$(if $(wildcard docs/belc.bash-completion),\
		install -D -m 644 docs/belc.bash-completion "$(ROOT)/$(COMPLETION)")

include belc/editors/editors.mk

uninstall:
	rm -f $(foreach file,$(INSTALLED),"$(ROOT)/$(file)")

# The files that git tracks, as they are now. An unpacked tarball has no others.
dist:
	@mkdir -p $(BUILD)
	{ if [ -e .git ]; then git ls-files -z; \
	  else find . -path ./$(BUILD) -prune -o ! -type d -printf '%P\0'; fi; } | LC_ALL=C sort -z | \
		tar --null --files-from - --transform 's,^,belc-$(VERSION)/,S' --owner 0 --group 0 \
		--numeric-owner -czf $(BUILD)/belc-$(VERSION).tar.gz

deb: $(BUILD)/belc $(BUILD)/libbel.so
	rm -rf $(BUILD)/deb
	$(MAKE) install PREFIX=/usr DESTDIR=$(abspath $(BUILD))/deb/debian/belc
	belc/install/make-deb $(VERSION) $(BUILD)/deb $(BUILD)

include belc/install/amalgamation.mk
