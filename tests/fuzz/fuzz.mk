# libFuzzer targets. What they find, and the corpus that they grow, stay in $(BUILD)/fuzz.
FUZZERS = fuzz-reader fuzz-compiler fuzz-json fuzz-csv
.PHONY: fuzz $(FUZZERS)

FUZZ_SECONDS ?= 1200
FUZZ_CFLAGS = -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

fuzz:
	for target in $(FUZZERS); do $(MAKE) $$target || exit; done

FUZZ_SEEDS = seeds
fuzz-json fuzz-csv: FUZZ_SEEDS = $*-seeds

# The library is emitted code, which would only slow the search down, so it is linked as it is.
# So is the bytecode's interpreter, which clang takes many minutes to instrument.
INTERPRETER = $(BUILD)/obj/belc/tier/interpret.o
$(FUZZERS): fuzz-%: $(LIBRARY) $(INTERPRETER)
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(FUZZ_CFLAGS)' PLAIN_OBJECTS='$^' \
		$(BUILD)/fuzz/$*-fuzzer
	@mkdir -p $(BUILD)/fuzz/$*
	cd $(BUILD)/fuzz && ./$*-fuzzer -max_total_time=$(FUZZ_SECONDS) -max_len=1024 -timeout=60 \
		-rss_limit_mb=3000 -print_final_stats=1 -artifact_prefix=$*- \
		-dict=$(CURDIR)/tests/fuzz/bel.dict $(FUZZ_FLAGS) $* $(CURDIR)/tests/fuzz/$(FUZZ_SEEDS)

.PRECIOUS: $(BUILD)/obj/tests/fuzz/%.o
$(BUILD)/%-fuzzer: $(BUILD)/obj/tests/fuzz/%.o $(filter-out $(INTERPRETER),$(COMPILER)) $(RT) \
		$(PLAIN_OBJECTS)
	$(CC) $(CFLAGS) -fsanitize=fuzzer $(LDFLAGS) $^ $(COMPILER_LIBS) $(LIBS) -o $@
