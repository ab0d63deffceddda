// A compiled program as a process. This is the only part of the runtime that prints, or that
// changes how the process handles signals.
#include "rt/embed/process.h"

#include "rt/control/module.h"
#include "rt/core/vm.h"
#include "rt/embed/embed.h"
#include "rt/evaluate/tier.h"
#include "rt/gc/heap.h"
#include "rt/io/excerpt.h"
#include "rt/io/stream.h"
#include "rt/platform/descriptor.h"
#include "rt/platform/sanitizer.h"
#include "rt/report/report.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { C_STACK_BYTES = 1 << 20 };

// These return the exit status for an error. They allocate nothing, since that may be what failed.
static int print_error(const char *label, const char *message) {
    char line[256];
    snprintf(line, sizeof line, "%s%s\n", label, message);
    bel_write_after(stderr, line, strlen(line), NULL);
    return 1;
}

static int complain(const char *message) {
    return print_error("error: ", message);
}

// Returns false if BEL_HEAP_MAX is not a size.
static bool set_heap_limit(BelVM *vm) {
    const char *text = getenv("BEL_HEAP_MAX");
    if (!text || !*text)
        return true;
    char *unit;
    double size = strtod(text, &unit);
    static const char units[] = "kKmMgGtT";
    const char *found = *unit ? strchr(units, *unit) : NULL;
    if (found)
        size *= (double)(1ULL << (10 * (1 + (found - units) / 2)));
    if (unit[found ? 1 : 0] != '\0' || !(size >= 1 << 20 && size < 1e18))
        return false;
    bel_heap_set_limit(vm, (size_t)size);
    return true;
}

// Leaves `number` as it is if the variable is not set. Returns false if it is not a number.
static bool read_setting(const char *name, long *number) {
    const char *text = getenv(name);
    if (!text || !*text)
        return true;
    char *end;
    *number = strtol(text, &end, 10);
    return !*end && *number >= 0 && *number < 1000000000;
}

static bool start_tier(BelVM *vm) {
    long threshold = BEL_DEFAULT_THRESHOLD, seed = -1;
    if (!read_setting("BEL_HOT", &threshold) || !read_setting("BEL_GATE_STRESS", &seed))
        return false;
    vm->tier.enabled = true;
    vm->tier.threshold = (int)threshold;
    if (seed >= 0)
        bel_stress_gates(vm, (uint64_t)seed);
    return true;
}

static int report(BelVM *vm) {
    if (vm->heap.fault)
        return print_error("internal error: the heap is damaged: ", vm->heap.fault);
    if (vm->heap.broken)
        return complain("out-of-memory: the system has no more memory to give");
    if (vm->roots[BEL_ROOT_ERROR] == bel_symbol_named(vm, "broken-pipe"))
        return BEL_BROKEN_PIPE_STATUS;
    BelBuffer text = {0};
    bel_report_error(vm, &text, bel_wants_colour(STDERR_FILENO));
    bel_write_after(stderr, text.bytes, text.length, NULL);
    bel_buffer_free(&text);
    return 1;
}

int bel_conclude(BelVM *vm, BelOutcome outcome) {
    int write_error = bel_streams_flush(vm);
    if (outcome != BEL_OUTCOME_VALUE && outcome != BEL_OUTCOME_EXIT)
        return report(vm);
    if (write_error == EPIPE)
        return BEL_BROKEN_PIPE_STATUS;
    if (write_error)
        return print_error("error: the output could not be written: ",
                           bel_explain_errno(write_error));
    return outcome == BEL_OUTCOME_EXIT ? vm->control.exit_status : 0;
}

typedef struct Launch {
    BelProcessWork *work;
    void *context;
    int status;
} Launch;

static void launch(BelVM *vm, void *context) {
    Launch *launched = context;
    launched->status = launched->work(vm, launched->context);
}

static int prepare_and_launch(BelVM *vm, int flags, Launch launched) {
    if (!set_heap_limit(vm))
        return complain("BEL_HEAP_MAX must be a size of at least 1M, such as 512M or 8G");
    vm->control.c_stack_bytes = C_STACK_BYTES;
    vm->floats = flags & BEL_MODULE_FLOAT;
    vm->bytes = flags & BEL_MODULE_BYTES;
    if (!bel_load_library(vm))
        return complain("out-of-memory: there is no room for the standard library");
    const char *stress = getenv("BEL_GC_STRESS");
    vm->heap.stress = stress && *stress && strcmp(stress, "0") != 0;
    if (vm->heap.stress)
        bel_heap_request_minor(vm);
    vm->exact = flags & BEL_MODULE_EXACT;
    if (!vm->exact && !start_tier(vm))
        return complain("BEL_HOT and BEL_GATE_STRESS must be whole numbers below a billion");
    if (!bel_try(vm, launch, &launched))
        return complain("out-of-memory: the heap has reached its limit");
    return launched.status;
}

static int run_at(BelValue *home, int flags, int argc, char **argv, Launch launched) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);
    bel_set_standard_floats(&(BelFloatMode){0});
    BelVM *vm = bel_vm_new_at(home);
    if (!vm)
        return complain("out-of-memory: there is no room for a VM");
    vm->argc = argc > 0 ? argc - 1 : 0;
    vm->argv = argv + (argc > 0);
    int status = prepare_and_launch(vm, flags, launched);
    // Freeing the rest would take a tenth of a short run, but a sanitizer would call it a leak.
    (BEL_IS_SANITIZED ? bel_vm_free : bel_vm_finalize)(vm);
    return status;
}

int bel_run_process(int flags, int argc, char **argv, BelProcessWork *work, void *context) {
    return run_at(NULL, flags, argc, argv, (Launch){work, context, 0});
}

static int run_program(BelVM *vm, void *program) {
    BelInstance *instance = bel_module_link(vm, program);
    if (!instance)
        return complain("this program was compiled for another version of the runtime");
    return bel_conclude(vm, bel_module_run(vm, instance));
}

int bel_main_at(BelValue *home, const BelModule *program, int argc, char **argv) {
    return run_at(home, program->flags, argc, argv, (Launch){run_program, (void *)program, 0});
}

int bel_main(const BelModule *program, int argc, char **argv) {
    return bel_main_at(NULL, program, argc, argv);
}
