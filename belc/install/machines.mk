# The runtime for other machines, and the transcripts on each. See docs/platforms.md.

MACHINES = aarch64 musl
CC_aarch64 = aarch64-linux-gnu-gcc
TOOLS_aarch64 = AR=aarch64-linux-gnu-ar LD=aarch64-linux-gnu-ld OBJCOPY=aarch64-linux-gnu-objcopy
RUNNER_aarch64 = qemu-aarch64
# Under qemu, posix_spawn cannot say that a program did not start.
SKIPPED_aarch64 = extra/module-process
PACKAGES_aarch64 = gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
CC_musl = musl-gcc
PACKAGES_musl = musl-tools dpkg-dev m4

.PHONY: $(MACHINES:%=runtime-%) $(MACHINES:%=test-%)

$(MACHINES:%=$(BUILD)/%/libgmp.a): $(BUILD)/%/libgmp.a:
	@tests/tools/install-deps $(PACKAGES_$*)
	+belc/install/fetch-libraries $* $(@D)
	cp $(@D)/lib/libgmp.a $@

# The library's C is the same for every machine, so this one's first stage writes it.
$(MACHINES:%=runtime-%): runtime-%: $(BUILD)/%/libgmp.a $(BOOT)
	$(MAKE) BUILD=$(BUILD)/$* BOOT=$(BOOT) $(TOOLS_$*) \
		CC='$(CC_$*) -B$(BUILD)/$*/lib -isystem $(BUILD)/$*/include' $(BUILD)/$*/libbel.a

$(MACHINES:%=test-%): test-%: runtime-% $(BUILD)/run-tests $(BUILD)/belc
	CC=$(CC_$*) LDFLAGS=-static BELC_RUNTIME=$(abspath $(BUILD)/$*) BELC_TEST_RUNNER=$(RUNNER_$*) \
		$(BUILD)/run-tests --filter '$(or $(ONLY),build/conformance/$(if $(SKIPPED_$*),!($(SKIPPED_$*)),*))' $(TEST_FLAGS)
