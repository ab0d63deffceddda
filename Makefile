# `make` builds build/belc and build/libbel.a. A first stage, belc0, compiles stdlib/ to C.

# `make DEBUG=1` builds, in a folder of its own, a belc that always verifies its IR.
ifdef DEBUG
BUILD ?= build/debug
CFLAGS ?= -Og -g
override CFLAGS += -DBELC_DEBUG
endif
BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror
COMPILE = $(CC) -std=c11 -D_GNU_SOURCE -I. -I$(BUILD) -fPIC -fno-semantic-interposition \
	-ffunction-sections -fdata-sections $(SCALAR) $(WARNINGS) $(CFLAGS) -MMD -MP
LIBS = -lgmp -lm
COMPILER_LIBS = -ldl -pthread
OBJCOPY ?= objcopy
BOOT ?= $(BUILD)/belc0

if_accepted = $(shell $(CC) -Werror $(1) -E -x c /dev/null >/dev/null 2>&1 && echo $(1))
# Pairing the stores of an object's fields in vector registers makes them slower.
SCALAR := $(call if_accepted,-fno-tree-slp-vectorize)
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1)))
layers = $(call objects,$(1:%=belc/%/*.c))
BARE_RT = $(filter-out $(call objects,rt/modules/*.c),$(call objects,rt/*/*.c rt/*/*/*.c))
RT = $(BARE_RT) $(MODULES)
SHARED_PASSES = $(call layers,base front ir optimise lower bytecode)
PASSES = $(SHARED_PASSES) $(call layers,check specialise emit driver) $(BUILD)/obj/abi_text.o
TIER = $(call layers,tier)
MANUAL_TEXT = $(BUILD)/obj/manual_text.o $(BUILD)/obj/machinery_text.o
COMPILER = $(PASSES) $(TIER) $(BUILD)/obj/tcc.o $(BUILD)/obj/machine_text.o $(MANUAL_TEXT) \
	$(filter-out %/main.o,$(call layers,system cc repl debugger command index))
STDLIB = $(sort $(wildcard stdlib/*.bel))
LIBRARY_PARTS = 0 1 2 3
LIBRARY = $(LIBRARY_PARTS:%=$(BUILD)/obj/library%.o)
COMMAND = $(BUILD)/obj/belc/command/main.o $(COMPILER) $(RT) $(LIBRARY)

.PHONY: all clean
.DELETE_ON_ERROR:
all: $(BUILD)/belc

include stdlib/modules/modules.mk
include belc/tools/tools.mk

clean:
	rm -rf $(BUILD)

# At a fixed address the library's tables need no relocation, which is a tenth of a short run.
$(BUILD)/belc: $(COMMAND) $(TOOLS) | $(BUILD)/libbel.a
	$(CC) -no-pie $(CFLAGS) $(LDFLAGS) $^ $(COMPILER_LIBS) $(LIBS) -o $@

# The passes have short names, which a host must not see.
$(BUILD)/obj/compiler.o: $(SHARED_PASSES) $(TIER)
	$(LD) -r $^ -o $@
	$(OBJCOPY) -w --keep-global-symbol='bel_*' $@

$(BUILD)/libbel.a: $(RT) $(LIBRARY) $(BUILD)/obj/compiler.o
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/belc0: $(call objects,belc/boot/*.c) $(PASSES) $(BARE_RT)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -pthread $(LIBS) -o $@

# A change to the compiler often leaves the library's C as it was, which saves compiling it again.
$(BUILD)/library.c: $(BUILD)/library.stamp ;
$(BUILD)/library.stamp: $(BOOT) $(STDLIB)
	$(BOOT) $(STDLIB) > $(BUILD)/library.new
	@cmp -s $(BUILD)/library.new $(BUILD)/library.c || mv $(BUILD)/library.new $(BUILD)/library.c
	@touch $@

$(BUILD)/operations.inc: $(BUILD)/operations.stamp ;
$(BUILD)/operations.stamp: $(BOOT)
	$(BOOT) --operations > $(BUILD)/operations.new
	@cmp -s $(BUILD)/operations.new $(BUILD)/operations.inc || mv $(BUILD)/operations.new $(BUILD)/operations.inc
	@touch $@

# gcc would merge the operations' jumps into a few, which are hard to predict.
$(BUILD)/obj/belc/tier/interpret.o: $(BUILD)/operations.inc
$(BUILD)/obj/belc/tier/interpret.o: private COMPILE += $(call if_accepted,-fno-crossjumping -fno-gcse)

# Names can be hidden only in machine code.
$(SHARED_PASSES) $(TIER) $(call objects,rt/modules/*.c): private COMPILE += $(if $(filter -flto%,$(CFLAGS)),-fno-lto)

# Nothing unwinds through these, and their tables would be in every executable.
$(SHARED_PASSES) $(call objects,rt/platform/*.c rt/number/*.c): private COMPILE += -fno-asynchronous-unwind-tables

# Padding between blocks would add a twentieth to every executable. Only gcc has the flag.
UNPADDED = $(call if_accepted,-falign-jumps=1)

$(LIBRARY): $(BUILD)/obj/library%.o: $(BUILD)/library.c
	$(CC) -std=c11 -fPIC -fno-semantic-interposition -Wall -Wextra -Werror $(CFLAGS) -g0 \
		-fno-tree-vectorize -fno-tree-slp-vectorize -fno-asynchronous-unwind-tables $(UNPADDED) \
		-DBEL_PARTS=$(words $(LIBRARY_PARTS)) -DBEL_PART=$* -c $< -o $@

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

# A runtime that was built with a sanitizer needs it in every executable.
$(BUILD)/obj/belc/cc/system_cc.o: COMPILE += -DBEL_LINK_FLAGS='"$(filter -fsanitize=%,$(CFLAGS))"'

# Text that is built into the command: the head of all emitted C, what `belc doc` looks in, and
# the file that asks a C compiler what it builds for.
$(BUILD)/obj/abi_text.o: rt/platform/strict_floats.h \
	rt/core/abi_values.h rt/core/abi_data.h rt/core/abi_lists.h rt/core/abi.h rt/core/abi_control.h
$(BUILD)/obj/manual_text.o: docs/library.md $(sort $(wildcard docs/modules*.md)) docs/calling-c.md
$(BUILD)/obj/machinery_text.o: docs/library-machinery.md
$(BUILD)/obj/machine_text.o: rt/platform/machine.c
$(BUILD)/obj/abi_text.o $(BUILD)/obj/machine_text.o $(MANUAL_TEXT):
	@mkdir -p $(@D)
	@{ echo 'const char $(basename $(@F))[] = {'; od -An -v -td1 $^ | sed 's/[0-9][0-9]*/&,/g'; echo '0};'; } \
		| $(CC) -fPIC -x c -c - -o $@

# libtcc.a exports hundreds of short names. All but its API are hidden.
$(BUILD)/obj/tcc.o: belc/cc/code_memory.h
	@mkdir -p $(@D)
	$(LD) -r --whole-archive "$$($(CC) -print-file-name=libtcc.a)" -o $@
	$(OBJCOPY) -w --keep-global-symbol='tcc_*' --redefine-sym mprotect=protect_for_libtcc $@

include samples/samples.mk
include belc/install/install.mk
include belc/install/machines.mk
include tests/embed/embed.mk
include tests/fuzz/fuzz.mk
include tests/differential/differential.mk
include tests/tests.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
