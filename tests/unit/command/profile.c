// `belc run --profile`. The tests say where the time goes, and nothing of how long it is.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// It works for a fixed time, so that any machine takes enough samples.
static const char workload[] = "(def fib (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))\n"
                               "(def busy ()\n"
                               "  (let end (+ (now) 1/2)\n"
                               "    (while (< (now) end) (fib 18))\n"
                               "    (repeat 20 (fib 22))))\n"
                               "(def idle () 'done)\n"
                               "(busy)\n"
                               "(pr (idle))\n";

typedef struct Row {
    double self, total;
    char name[64], tier[64];
} Row;

static Row first_row(const char *table) {
    const char *line = strstr(table, "  function  ");
    cr_assert_not_null(line, "%s", table);
    char *end;
    Row row = {.self = strtod(strchr(line, '\n'), &end)};
    strtod(end + 1, &end);
    row.total = strtod(end, &end);
    cr_assert_eq(sscanf(end + 1, "%63s %63[^\n]", row.name, row.tier), 2);
    return row;
}

static void expect_time_in_fib(const char *mode, const char *file, const char *tier) {
    write_file("a.bel", workload);
    CommandResult result = RUN_BELC("run", "--profile", mode, file);
    assert_output(result, "done");
    Row row = first_row(result.err);
    cr_expect_str_eq(row.name, "fib", "%s", result.err);
    cr_expect(strncmp(row.tier, tier, strlen(tier)) == 0, "%s", result.err);
    cr_expect(row.self > 30 && row.self <= row.total && row.total <= 100, "%s", result.err);
    cr_expect_not_null(strstr(result.err, "  busy  "), "%s", result.err);
}

Test(profile, the_busiest_function_comes_first) {
    expect_time_in_fib("--", "a.bel", "native");
}

Test(profile, the_evaluator_s_functions_have_names) {
    expect_time_in_fib("--exact", "a.bel", "evaluator");
}

Test(profile, loaded_code_runs_as_bytecode) {
    write_file("loader.bel", "(apply load '(\"a.bel\"))");
    expect_time_in_fib("--", "loader.bel", "bytecode");
}

Test(profile, a_stale_function_runs_as_bytecode) {
    write_file("stale.bel", format_text("(eval '(dyn n 1 nil))\n%s", workload));
    expect_time_in_fib("--", "stale.bel", "bytecode");
}

Test(profile, stacks_are_folded_from_the_outside_in) {
    write_file("a.bel", workload);
    assert_output(RUN_BELC("run", "--folded", "stacks", "a.bel"), "done");
    const char *stacks = read_file("stacks", NULL);
    cr_expect_not_null(strstr(stacks, "(top level);busy;fib "), "%s", stacks);
    cr_expect_null(strstr(stacks, "fib;fib"), "%s", stacks);
    for (const char *line = stacks, *end; (end = strchr(line, '\n')) != NULL; line = end + 1) {
        char *after;
        cr_expect_gt(strtol(memrchr(line, ' ', (size_t)(end - line)), &after, 10), 0);
        cr_expect_eq(after, end);
    }
}

Test(profile, the_program_keeps_its_arguments_and_its_status) {
    write_file("a.bel", "(pr (car argv)) (exit 3)");
    CommandResult result = RUN_BELC("run", "--profile", "a.bel", "word");
    cr_expect_eq(result.status, 3);
    cr_expect_str_eq(result.out, "word");
    cr_expect_not_null(strstr(result.err, "profile: "));
}

Test(profile, an_error_is_reported_before_it) {
    write_file("a.bel", "(car 'a)");
    CommandResult result = RUN_BELC("run", "--profile", "a.bel");
    cr_expect_eq(result.status, 1);
    const char *error = strstr(result.err, "car-on-atom");
    cr_expect(error && strstr(error, "profile: "), "%s", result.err);
}

Test(profile, sampling_does_not_disturb_threads_or_deep_stacks) {
    write_file("a.bel", "(def depth (n) (if (= n 0) 0 (+ 1 (car (list (depth (- n 1)))))))\n"
                        "(set sum 0)\n"
                        "(repeat 4 (thread (let d (depth 500000) (atomic (++ sum d)))))\n"
                        "(pr sum)");
    assert_output(RUN_BELC("run", "--profile", "a.bel"), "2000000");
}

Test(profile, misuse_is_refused) {
    write_file("a.bel", "nil");
    cr_expect_eq(RUN_BELC("run", "--folded", "a.bel", "a.bel").status, 1);
    cr_expect_str_eq(read_file("a.bel", NULL), "nil");
    cr_expect_eq(RUN_BELC("run", "--folded", "absent/stacks", "a.bel").status, 1);
    cr_expect_eq(RUN_BELC("run", "-O", "--profile", "a.bel").status, 2);
}

Test(profile, fractions_that_swell_get_a_note) {
    write_file("a.bel", "(let x 1 (repeat 500 (zap * x 1.01)))");
    cr_expect_not_null(strstr(RUN_BELC("run", "--profile", "a.bel").err, "--float"));
    cr_expect_null(strstr(RUN_BELC("run", "--float", "--profile", "a.bel").err, "--float"));
    write_file("a.bel", "(let x 1 (repeat 500 (zap * x 101) (+ x 1/3)))");
    cr_expect_null(strstr(RUN_BELC("run", "--profile", "a.bel").err, "--float"));
}
