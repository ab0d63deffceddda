BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror
COMPILE = $(CC) -std=c11 -D_GNU_SOURCE -I. -I$(BUILD) -fPIC -fno-semantic-interposition \
	-ffunction-sections -fdata-sections $(WARNINGS) $(CFLAGS) -MMD -MP
LIBS = -lgmp -lm

RT = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard rt/*.c))
STDLIB = $(sort $(wildcard stdlib/*.bel))

$(BUILD)/belc0: $(RT) $(BUILD)/obj/belc/boot/main.o $(BUILD)/obj/belc/boot/library.o
	$(CC) $(CFLAGS) $^ $(LIBS) -o $@

$(BUILD)/obj/belc/boot/main.o: CFLAGS += -DBEL_STDLIB='"$(CURDIR)/stdlib"'

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

-include tests/tests.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
