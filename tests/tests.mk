# Dependencies, tests, lint, generated docs and benchmarks. Included by the Makefile.
.PHONY: deps test test-all sanitize sanitize-all lint docs bench bench-speed bench-startup bench-scaling bench-pauses \
	bench-reading

# Dependencies

PACKAGES += gcc g++ libc6-dev pkg-config libgmp-dev libtcc-dev tcc libedit-dev zlib1g-dev \
	libcriterion-dev clang clang-format clang-tidy libclang-rt-dev python3 shellcheck flake8

deps:
	@tests/tools/install-deps $(PACKAGES)

# Make brings included files up to date, and starts again, before it looks at any goal. So in
# `make -j deps test` nothing is compiled or probed until the packages are there.
DRY_RUN = $(findstring n,$(firstword -$(MAKEFLAGS)))
ifneq ($(filter deps,$(MAKECMDGOALS)),)
ifeq ($(MAKE_RESTARTS)$(DRY_RUN),)
include $(BUILD)/deps.mk
$(BUILD)/deps.mk: deps
	@mkdir -p $(@D) && touch $@
endif
endif

# Tests. `make test ONLY='run/*'` picks some by suite and name.

TEST_OBJECTS = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/unit/*/*.c))
TESTED = $(COMPILER) $(RT) $(LIBRARY)
TEST_NEEDS += $(BUILD)/belc

$(BUILD)/run-tests: $(TEST_OBJECTS) $(TESTED)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lcriterion $(COMPILER_LIBS) $(LIBS) -pthread -o $@

# Every transcript has a test for each mode. `make test` leaves out those that may be slow under
# stress, and gives the other C compilers only a few.
SLOW = conformance/@(extra/*|library/unicode)
FEW = conformance/core/@(continuations|parameters)
EXTRA = @(@(gcc-O0|gcc-O2|clang-O0|clang-O2|tcc)/!($(FEW))|@(stress|stress-exact)/$(SLOW)|stress-tier/!(conformance/core/*))

test: $(BUILD)/run-tests $(TEST_NEEDS)
	$(BUILD)/run-tests --filter '$(or $(ONLY),!($(EXTRA)))' $(TEST_FLAGS)

test-all:
	$(MAKE) test ONLY='*'

# Sanitizers. Only the C compiler that built the runtime can link it, so the others are left out.

SANITIZE = $(MAKE) BUILD=$(BUILD)/sanitize \
	CFLAGS='-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all'
SANITIZED = run exact tier heap heap_verifier symbols continuations bindings threads waiting modules imports embed \
	natives reader reading printer streams numbers tables arrays queues equality check errors expand cps optimise closures liveness data emit
either = @($(subst $() ,|,$(strip $(1))))

sanitize:
	+$(SANITIZE) test-sanitized ONLY='@($(call either,$(SANITIZED))/*|@(build|stress)/$(FEW))'

sanitize-all:
	+$(SANITIZE) test-sanitized ONLY='$(call either,$(SANITIZED) build stress bel)/*'

.PHONY: test-sanitized
test-sanitized: $(BUILD)/run-tests $(BUILD)/belc
	$(BUILD)/run-tests --filter '$(ONLY)' $(TEST_FLAGS)

# Lint. A stamp for each file lets clang-tidy run in parallel, and only on what has changed.

C_FILES = $(shell find $(wildcard belc rt tests samples) -name '*.[ch]')
TIDY_FILES = $(wildcard belc/*/*.c rt/*/*.c rt/*/*/*.c tests/*/*.c tests/*/*/*.c)
TIDY_FLAGS = $(filter -std=% -D% -I%,$(COMPILE))

scripts = $(shell grep -rlE '^$(HASH)!.*$(1)$$' .ci belc/install tests)
HASH := \#

.PHONY: lint-format lint-bel lint-layers lint-scripts
lint: lint-format lint-bel lint-layers lint-scripts $(patsubst %.c,$(BUILD)/tidy/%.ok,$(TIDY_FILES))

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

# The fuzzers' seeds are odd on purpose.
lint-bel: $(BUILD)/belc
	@$(BUILD)/belc fmt --check $(shell find belc stdlib samples tests -name '*.bel' ! -path 'tests/fuzz/*')

lint-layers:
	@tests/tools/check-layers tests/tools/layers $(shell find belc rt -name '*.[ch]' -o -name '*.def')

lint-scripts:
	@shellcheck $(call scripts,sh)
	@flake8 --max-line-length 100 $(call scripts,python3) $(shell find tests -name '*.py')

# Hosts include bel.h and their modules' headers as an installed copy would have them.
HOST_FILES = $(wildcard tests/embed/*.c tests/bench/embed/*.c)
HOST_MODULES = $(notdir $(wildcard tests/embed/*.bel tests/bench/embed/*.bel))
$(HOST_FILES:%.c=$(BUILD)/obj/%.o): $(HOST_MODULES:%.bel=$(BUILD)/embed/%.c)
$(HOST_FILES:%.c=$(BUILD)/obj/%.o) $(HOST_FILES:%.c=$(BUILD)/tidy/%.ok): private COMPILE += \
	-Irt/include -I$(BUILD)/embed $(shell pkg-config --cflags lua5.4)
.SECONDARY: $(TIDY_FILES:%.c=$(BUILD)/obj/%.o)

# The object stands for the headers that the file includes, generated ones too.
$(BUILD)/tidy/%.ok: %.c $(BUILD)/obj/%.o .clang-tidy
	@mkdir -p $(@D)
	@echo clang-tidy $<
	@clang-tidy --quiet $< -- $(TIDY_FLAGS) -fno-caret-diagnostics
	@touch $@

# Docs

docs: $(BUILD)/belc
	$(BUILD)/belc run tests/tools/library-docs.bel manual docs/library.md $(STDLIB) > $(BUILD)/library.md
	$(BUILD)/belc run tests/tools/library-docs.bel machinery docs/library.md $(STDLIB) \
		> $(BUILD)/library-machinery.md
	mv $(BUILD)/library.md $(BUILD)/library-machinery.md docs/

# Benchmarks. They run one after another, even under -j, so as not to disturb each other.

bench: $(BUILD)/belc
	$(MAKE) -j1 bench-speed bench-startup bench-scaling bench-pauses bench-reading $(MORE_BENCHMARKS)

bench-speed: $(BUILD)/belc
	tests/bench/run --belc $(BUILD)/belc --cache $(BUILD)/bench-cache $(BENCH_FLAGS)

bench-startup: $(BUILD)/belc
	tests/bench/startup $(BUILD)/belc

bench-scaling: $(BUILD)/scaling
	$(BUILD)/scaling

bench-pauses: $(BUILD)/belc
	$(BUILD)/belc build tests/bench/pauses/main.bel -o $(BUILD)/pauses
	$(BUILD)/pauses 30
	$(BUILD)/pauses 200

bench-reading: $(BUILD)/belc
	tests/bench/reading/run $(BUILD)/belc

$(BUILD)/scaling: tests/bench/scaling/main.bel $(BUILD)/belc
	$(BUILD)/belc build $< -o $@
