// A VM with the library, for tests of the runtime. Each test has its own.
#ifndef TESTS_MACHINE_H
#define TESTS_MACHINE_H

#include "rt/core/vm.h"
#include "tests/unit/support/support.h"

extern BelVM *machine;

// For a suite's `.init` and `.fini`.
void machine_open(void);
void machine_close(void);

// Runs each form of the text, and returns the last value. An error fails the test.
BelValue machine_run(const char *text);

const char *machine_show(BelValue value);

// Both check the whole heap afterwards. Values survive only in roots, such as a global.
void machine_collect_minor(void);
void machine_collect_major(void);

// Where the global of this name keeps its value.
BelValue *machine_global(const char *name);

#endif
