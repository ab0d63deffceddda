// Runs the programs in samples/. samples/README.md describes the files that make up a case.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <string.h>

enum { MOST_WORDS = 16 };

// Calls `check` on each file that matches, without its extension. There must be some.
static void for_each_stem(const char *pattern, void (*check)(const char *, const void *),
                          const void *context) {
    glob_t found;
    cr_assert_eq(glob(source_path(pattern), 0, NULL, &found), 0, "nothing matches %s", pattern);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        char *stem = format_text("%s", found.gl_pathv[i]);
        *strrchr(stem, '.') = '\0';
        check(stem, context);
    }
    globfree(&found);
}

// The contents of STEM.EXTENSION, or NULL if there is no such file.
static const char *companion(const char *stem, const char *extension) {
    const char *path = format_text("%s.%s", stem, extension);
    return file_exists(path) ? read_file(path, NULL) : NULL;
}

static void expect_result(const char *stem, CommandResult result) {
    const char *out = companion(stem, "out");
    const char *err = companion(stem, "err");
    cr_assert(out || err, "%s has no expected output", stem);
    cr_expect_not(result.timed_out, "%s timed out", stem);
    cr_expect_str_eq(result.out, out ? out : "", "%s printed:\n%s", stem, result.out);
    cr_expect_str_eq(result.err, err ? err : "", "%s reported:\n%s", stem, result.err);
    bool failed_cleanly = result.status > 0 && result.status < 128;
    cr_expect(err ? failed_cleanly : result.status == 0, "%s gave status %d", stem, result.status);
}

static void run_short_program(const char *stem, const void *context) {
    (void)context;
    const char *file = format_text("%s.bel", stem);
    Command command = {.argv = WORDS(belc_path(), "run", file), .input = companion(stem, "in")};
    expect_result(stem, run_command(command));
}

Test(samples, short_programs_print_what_they_should) {
    for_each_stem("samples/*.bel", run_short_program, NULL);
}

Test(samples, json_reports_the_line_of_a_mistake) {
    const char *file = source_path("samples/json.bel");
    Command command = {.argv = WORDS(belc_path(), "run", file), .input = "[1,\n 2 3]"};
    CommandResult result = run_command(command);
    cr_expect_str_eq(result.err, "json: line 2: expected ',' or ']'\n");
    cr_expect_eq(result.status, 1);
}

Test(samples, report_totals_a_folder_of_orders) {
    Command command = {.argv = WORDS(belc_path(), "run", "main.bel", "orders"),
                       .directory = source_path("samples/report")};
    expect_result(source_path("samples/report/main"), run_command(command));
}

Test(samples, report_names_the_file_of_a_bad_order) {
    write_file("orders/bad.csv", "item;count;price\ntea;1;19,99\n");
    assert_error(RUN_BELC("run", source_path("samples/report/main.bel"), "orders"),
                 "orders/bad.csv: an order's price is not a number: 19,99");
}

typedef struct Language {
    const char *name;
    const char *extension;
} Language;

static void run_case(const char *stem, const void *context) {
    const Language *language = context;
    const char *argv[MOST_WORDS + 2] = {build_path(format_text("samples/%s", language->name))};
    size_t count = 1;

    const char *arguments = companion(stem, "args");
    char *rest = format_text("%s", arguments ? arguments : "");
    for (char *word; (word = strtok_r(rest, " \n", &rest));) {
        cr_assert_lt(count, MOST_WORDS, "%s has too many arguments", stem);
        argv[count++] = word;
    }

    const char *slash = strrchr(stem, '/');
    argv[count] = format_text("%s.%s", slash + 1, language->extension);
    const char *folder = format_text("%.*s", (int)(slash - stem), stem);
    expect_result(stem, run_command((Command){.argv = argv, .directory = folder}));
}

static void run_cases(const char *name, const char *folder, const char *extension) {
    const char *pattern = format_text("samples/%s/%s/*.%s", name, folder, extension);
    for_each_stem(pattern, run_case, &(Language){name, extension});
}

Test(samples, pail_passes_its_tests) {
    run_cases("pail", "tests", "pail");
}

Test(samples, pail_runs_its_examples) {
    run_cases("pail", "examples", "pail");
}

Test(samples, bell_passes_its_tests) {
    run_cases("bell", "tests", "bell");
}

Test(samples, bell_runs_its_examples) {
    run_cases("bell", "examples", "bell");
}

Test(samples, babel17_passes_its_tests) {
    run_cases("babel17", "tests", "b17");
}

Test(samples, babel17_runs_its_examples) {
    run_cases("babel17", "examples", "b17");
}

static CommandResult run_babel17(const char *file) {
    return run_command((Command){.argv = WORDS(build_path("samples/babel17"), file)});
}

// Builds and runs it in the scratch directory, far from the translator's own files.
static void expect_translation_stands_alone(const char *name) {
    const char *stem = source_path(format_text("samples/babel17/%s", name));
    const char *file = format_text("%s.b17", stem);
    Command emit = {.argv = WORDS(build_path("samples/babel17"), "--emit-bel", file)};
    CommandResult translation = run_command(emit);
    cr_assert_eq(translation.status, 0, "%s", translation.err);

    write_file("translation.bel", translation.out);
    CommandResult build = RUN_BELC("build", "translation.bel", "-o", "translation");
    cr_assert_eq(build.status, 0, "%s", build.err);
    expect_result(stem, run_command((Command){.argv = WORDS(scratch_path("translation"))}));
}

Test(samples, babel17_emits_a_program_that_compiles) {
    expect_translation_stands_alone("examples/queens");
}

Test(samples, babel17_emits_every_kind_of_constant) {
    expect_translation_stands_alone("tests/printing");
}

Test(samples, babel17_emits_threads) {
    expect_translation_stands_alone("tests/concurrent");
}

Test(samples, babel17_profiles_on_standard_error) {
    write_file("profile.b17", "#profile 6 * 7\ntrue");
    CommandResult result = run_babel17("profile.b17");
    assert_output(result, "42\ntrue\n");
    cr_expect_eq(strstr(result.err, "profile.b17:1:1: profile: "), result.err, "%s", result.err);
}

Test(samples, babel17_reports_a_missing_file) {
    CommandResult result = run_babel17("missing.b17");
    cr_expect_str_eq(result.err, "missing.b17: error: cannot read this file as UTF-8 text\n");
    cr_expect_eq(result.status, 1);
}
