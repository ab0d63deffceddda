// What a host may have set for its whole process or thread: the mode for floats, the locale, GMP's
// allocator, and a limit on memory.
#include "tests/unit/platform/host.h"

#include "rt/platform/kernel.h"

#include <fenv.h>
#include <gmp.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>

TestSuite(host_settings, .init = open_guest, .fini = close_guest, .timeout = 120);

static BelHandle *rounds_down(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    (void)data, (void)count, (void)arguments;
    return bel_new_boolean(vm, fegetround() == FE_DOWNWARD);
}

static BelHandle *round_up(BelVM *vm, void *data, size_t count, BelHandle *const *arguments) {
    (void)data, (void)count, (void)arguments;
    return bel_new_boolean(vm, fesetround(FE_UPWARD) == 0);
}

Test(host_settings, each_side_has_its_own_rounding) {
    bel_define(guest, "rounds-down", 0, rounds_down, NULL);
    bel_define(guest, "round-up", 0, round_up, NULL);
    fesetround(FE_DOWNWARD);
    EXPECT_ANSWER("(list (/ (float 1) 10) (rounds-down) (- (float 1) 1) (from-c rounds-down))",
                  "(0.1 t 0.0 t)");
    cr_expect_str_eq(bel_show(guest, bel_new_double(guest, -0.0), NULL), "0.0");
    cr_expect_eq(fegetround(), FE_DOWNWARD);
    EXPECT_ANSWER("(round-up) (/ (float 1) 3)", "0.3333333333333333");
    cr_expect_eq(fegetround(), FE_UPWARD);
}

Test(host_settings, traps_and_flushing_to_zero_are_the_hosts_alone) {
#ifdef __x86_64__
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
#endif
    feenableexcept(FE_INVALID | FE_OVERFLOW | FE_DIVBYZERO | FE_UNDERFLOW);
    int traps = fegetexcept();
    close_guest();
    open_guest();
    EXPECT_ANSWER("(let x (float (^w 2 1000))"
                  "  (list (eif e (* x x) e) (> (/ (/ 1 x) (^w 2 60)) 0) (/ (/ 1 x) x)))",
                  "(overflow t 0.0)");
    cr_expect_null(bel_new_double(guest, INFINITY));
    cr_expect_eq(fegetexcept(), traps);
}

Test(host_settings, the_locale_changes_nothing) {
    CommandResult made = run_command((Command){
        .argv = WORDS("localedef", "-i", "de_DE", "-f", "ISO-8859-1", scratch_path("de_DE"))});
    cr_assert_eq(made.status, 0, "%s", made.err);
    setenv("LOCPATH", scratch_directory(), 1);
    cr_assert_not_null(setlocale(LC_ALL, "de_DE"));
    EXPECT_ANSWER(
        "(import text) (import json)"
        "(list (float 1.25) (text/format \"%.2f\" (float 1/8)) (float (json/parse \"2.5e1\")))",
        "(1.25 \"0.12\" 25.0)");
    EXPECT_ANSWER("(open \"/no/such\" 'in)",
                  "io-error: cannot open /no/such: No such file or directory");
}

// This allocator's blocks cannot be given to `free`, nor those of `malloc` to it.
enum { HEADER = 16 };
static int blocks;

static void *allocate(size_t bytes) {
    blocks++;
    char *start = malloc(bytes + HEADER);
    return start + HEADER;
}

static void *reallocate(void *block, size_t old_bytes, size_t bytes) {
    (void)old_bytes;
    char *start = realloc((char *)block - HEADER, bytes + HEADER);
    return start + HEADER;
}

static void release(void *block, size_t bytes) {
    (void)bytes;
    blocks--;
    free((char *)block - HEADER);
}

Test(host_settings, gmps_allocator_may_change_between_calls) {
    EXPECT_ANSWER("(len (prs (/ (^w 3 100) (^w 7 50))))", "92");
    mp_set_memory_functions(allocate, reallocate, release);
    EXPECT_ANSWER("(len (prs (/ (^w 3 1000) (^w 7 500))))", "902");
    cr_expect_eq(blocks, 0);
    mp_set_memory_functions(NULL, NULL, NULL);
    EXPECT_ANSWER("(len (prs (^w 3 10000)))", "4772");
}

static size_t usable_megabytes(const char *groups) {
    write_file("proc/self/cgroup", groups);
    return bel_usable_memory(scratch_directory()) >> 20;
}

Test(host_settings, the_least_limit_of_the_groups_around_the_process_counts) {
    size_t machine = bel_usable_memory(scratch_directory()) >> 20;
    write_file("sys/fs/cgroup/a/memory.max", "104857600\n");
    write_file("sys/fs/cgroup/a/b/memory.max", "max\n");
    write_file("sys/fs/cgroup/a/b/c/memory.max", "209715200\n");
    write_file("sys/fs/cgroup/a/d/memory.max", "52428800\n");
    cr_expect_eq(usable_megabytes("0::/a/b/c\n"), 100);
    cr_expect_eq(usable_megabytes("0::/a/d\n"), 50);
    cr_expect_eq(usable_megabytes("0::/ab\n"), machine);
    write_file("sys/fs/cgroup/memory.max", "157286400\n");
    cr_expect_eq(usable_megabytes("0::/\n"), 150);
    cr_expect_eq(usable_megabytes("0::/outside/the/container\n"), 150);
    write_file("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    write_file("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "31457280\n");
    cr_expect_eq(usable_megabytes("5:cpu:/other\n4:memory:/job/step\n0::/\n"), 30);
}
