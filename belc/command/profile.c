// A timer's signal asks for a poll, at which the stack is complete and can be traced. The time
// since the last sample goes to that stack, in a tree of all the stacks seen.
#include "belc/command/profile.h"

#include "belc/system/output.h"
#include "belc/system/signals.h"
#include "rt/embed/process.h"
#include "rt/number/integer.h"
#include "rt/report/trace.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>

enum {
    INTERVAL_MICROSECONDS = 1000,
    MOST_CALLS = 100000, // looked at in one sample
    DEEPEST = 256,       // kept of them, once repeats are folded
    MOST_ROWS = 30,
    NAME_COLUMNS = 20,
    MANY_FRACTIONS = 100
};

// Times are in microseconds.
typedef struct Row {
    const char *name;
    int64_t self, total;
    unsigned engines; // a set of the BelEngine that have been seen to run it
    int last_sample;  // a recursive function counts once in each
} Row;

typedef struct Stack {
    Row *row;
    int64_t self;
    struct Stack *callees, *next;
} Stack;

typedef struct Profile {
    BelVM *vm;
    const BelModule *program;
    Arena arena;
    VECTOR(Row *) rows;
    Map rows_by_name; // by hash
    Stack root;
    int64_t last_time, total;
    int sample_count;
    size_t swollen_fractions;

    // The sample being taken, innermost first.
    Row *calls[DEEPEST + 2];
    int depth, looked_at;
    BelValue last_function;
} Profile;

// A signal handler has no other way to find these.
static Profile *active;
static volatile sig_atomic_t is_due, was_collecting;

// Loops and calls look at the fuel; natives and allocations look at the heap's limit.
static void on_tick(int number) {
    (void)number;
    is_due = true;
    was_collecting = active->vm->heap.collecting;
    active->vm->core.fuel = -1;
    bel_heap_request_minor(active->vm);
}

static int64_t processor_time(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (int64_t)time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

// Sampling

// Rows go by spelling, since a symbol that is collected gives up its value to another.
static Row *row_for(Profile *profile, const char *name) {
    uintptr_t hash = 1;
    for (const char *c = name; *c; c++)
        hash = hash * 31 + (unsigned char)*c;
    Row *row;
    while ((row = (Row *)map_get(&profile->rows_by_name, hash | 1)) && strcmp(row->name, name) != 0)
        hash += 2;
    if (!row) {
        row = NEW(&profile->arena, Row);
        row->name = arena_format(&profile->arena, "%s", name);
        map_set(&profile->arena, &profile->rows_by_name, hash | 1, (uintptr_t)row);
        PUSH(&profile->arena, profile->rows, row);
    }
    return row;
}

static void push_call(Profile *profile, const char *name) {
    profile->calls[profile->depth++] = row_for(profile, name);
}

// A function's calls of itself are folded into one.
static bool add_call(void *context, const BelWhere *call) {
    Profile *profile = context;
    if (profile->depth == DEEPEST || ++profile->looked_at > MOST_CALLS) {
        push_call(profile, "(deeper)");
        return false;
    }
    if (call->function != profile->last_function)
        push_call(profile, call->function == BEL_NIL
                               ? "(top level)"
                               : bel_symbol(profile->vm, call->function)->name);
    profile->calls[profile->depth - 1]->engines |= 1U << call->engine;
    profile->last_function = call->function;
    return true;
}

static Stack *callee_of(Profile *profile, Stack *caller, Row *row) {
    Stack **link = &caller->callees;
    while (*link && (*link)->row != row)
        link = &(*link)->next;
    if (!*link) {
        *link = NEW(&profile->arena, Stack);
        (*link)->row = row;
    }
    return *link;
}

static void charge(Profile *profile, int64_t time) {
    Stack *stack = &profile->root;
    profile->sample_count++;
    profile->total += time;
    for (int i = profile->depth - 1; i >= 0; i--) {
        Row *row = profile->calls[i];
        row->total += row->last_sample == profile->sample_count ? 0 : time;
        row->last_sample = profile->sample_count;
        stack = callee_of(profile, stack, row);
    }
    stack->self += time;
    stack->row->self += time;
}

static void take_sample(BelVM *vm, const BelValue *sp) {
    Profile *profile = active;
    if (!is_due)
        return;
    int64_t time = processor_time() - profile->last_time;
    profile->depth = profile->looked_at = 0;
    profile->last_function = BEL_MISSING;
    if (was_collecting)
        push_call(profile, "(collector)");
    bel_trace_stack(vm, sp, add_call, profile);
    if (profile->depth == 0)
        push_call(profile, "(top level)");
    charge(profile, time);
    is_due = false;
    profile->last_time = processor_time();
}

static void set_timer(int microseconds) {
    setitimer(ITIMER_PROF, &(struct itimerval){{0, microseconds}, {0, microseconds}}, NULL);
}

static int run_program(BelVM *vm, void *context) {
    Profile *profile = active = context;
    BelInstance *instance = bel_module_link(vm, profile->program);
    if (!instance) {
        complain("this program was compiled for another version of the runtime");
        return 1;
    }
    profile->vm = vm;
    profile->last_time = processor_time();
    vm->control.sampler = take_sample;
    catch_signal(SIGPROF, on_tick, SA_RESTART);
    set_timer(INTERVAL_MICROSECONDS);
    BelOutcome outcome = bel_module_run(vm, instance);
    set_timer(0);
    signal(SIGPROF, SIG_IGN);
    profile->swollen_fractions = vm->numbers->swollen_fractions;
    return bel_conclude(vm, outcome);
}

// Output

static int compare_rows(const void *a, const void *b) {
    const Row *first = *(Row *const *)a, *second = *(Row *const *)b;
    if (first->self != second->self)
        return first->self < second->self ? 1 : -1;
    if (first->total != second->total)
        return first->total < second->total ? 1 : -1;
    return strcmp(first->name, second->name);
}

static void print_engines(const Row *row) {
    static const char *const names[] = {
        [BEL_NATIVE_CODE] = "native", [BEL_BYTECODE] = "bytecode", [BEL_EVALUATOR] = "evaluator"};
    const char *separator = " ";
    for (int engine = 0; engine < BEL_ENGINE_COUNT; engine++) {
        if (row->engines >> engine & 1) {
            fprintf(stderr, "%s%s", separator, names[engine]);
            separator = ", ";
        }
    }
    fputs("\n", stderr);
}

static void print_table(Profile *profile) {
    double total = (double)profile->total;
    if (profile->total == 0) {
        fputs("profile: the program ended before the first sample\n", stderr);
        return;
    }
    qsort(profile->rows.items, (size_t)profile->rows.count, sizeof(Row *), compare_rows);
    fprintf(stderr, "profile: %.3f s of processor time, in %d samples\n", total / 1e6,
            profile->sample_count);
    fputs("   self  seconds   total  function             tier\n", stderr);
    for (int i = 0; i < profile->rows.count && i < MOST_ROWS; i++) {
        const Row *row = profile->rows.items[i];
        fprintf(stderr, "%6.1f%% %8.3f %6.1f%%  %-*s", 100 * (double)row->self / total,
                (double)row->self / 1e6, 100 * (double)row->total / total,
                row->engines ? NAME_COLUMNS : 0, row->name);
        print_engines(row);
    }
    if (profile->rows.count > MOST_ROWS)
        fprintf(stderr, "and %d more functions\n", profile->rows.count - MOST_ROWS);
}

// Adds a line "outer;inner microseconds" for each stack. `path` is that of the callers.
static void fold_stacks(const Stack *stack, BelBuffer *path, BelBuffer *out) {
    size_t length = path->length;
    for (; stack; stack = stack->next) {
        bel_buffer_add_text(path, length > 0 ? ";" : "");
        for (const char *c = stack->row->name; *c; c++)
            bel_buffer_add(path, *c == ';' || *c == '\n' ? "_" : c, 1);
        if (stack->self > 0 && path->bytes)
            bel_buffer_format(out, "%s %lld\n", path->bytes, (long long)stack->self);
        fold_stacks(stack->callees, path, out);
        bel_buffer_truncate(path, length);
    }
}

static bool write_stacks(const Profile *profile, const char *file) {
    BelBuffer path = {0}, out = {0};
    fold_stacks(profile->root.callees, &path, &out);
    bool written = path.failed || out.failed
                       ? complain("cannot write %s: %s", file, strerror(ENOMEM))
                       : write_output(file, out.length ? out.bytes : "", out.length, false);
    bel_buffer_free(&path);
    bel_buffer_free(&out);
    return written;
}

int run_with_profile(const BelModule *program, int argc, char **argv, const char *folded_path) {
    Profile profile = {.program = program};
    int status = bel_run_process(program->flags, argc, argv, run_program, &profile);
    active = NULL;
    print_table(&profile);
    if (profile.swollen_fractions >= MANY_FRACTIONS)
        fprintf(
            stderr,
            "note: %zu results were fractions of about 100 digits or more, which are slow.\n"
            "      A decimal such as 1.05 is exact; with --float, or (float x), it is a float.\n",
            profile.swollen_fractions);
    if (folded_path && !write_stacks(&profile, folded_path) && status == 0)
        status = 1;
    arena_free(&profile.arena);
    return status;
}
