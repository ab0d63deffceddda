# Differential testing. `make differential PROGRAMS=100000 SEED=7` is a long run; `make test` has
# a short one.
.PHONY: differential

PROGRAMS ?= 20000
SEED ?= 1
TEST_NEEDS += $(BUILD)/differ

$(BUILD)/differ: $(call objects,tests/differential/*.c belc/base/arena.c) $(BUILD)/libbel.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

differential: $(BUILD)/differ $(BUILD)/belc
	$(BUILD)/differ $(BUILD)/belc tests/differential/grammar.txt --save $(BUILD) \
		--seed $(SEED) --programs $(PROGRAMS) $(DIFFER_FLAGS)
