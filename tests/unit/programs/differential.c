// A short run of the differential tester in tests/differential.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static CommandResult differ(const char *belc, const char *programs, const char *modes) {
    return run_command((Command){
        .argv = WORDS(build_path("differ"), belc, source_path("tests/differential/grammar.txt"),
                      "--programs", programs, "--batch", "50", "--modes", modes, "--failures", "1"),
        .seconds = 1200});
}

Test(differential, the_evaluator_and_run_agree_with_exact) {
    CommandResult result = differ(belc_path(), "1500", "eval,run");
    cr_assert_eq(result.status, 0, "%s%s", result.out, result.err);
}

Test(differential, build_agrees_with_exact) {
    CommandResult result = differ(belc_path(), "200", "build");
    cr_assert_eq(result.status, 0, "%s%s", result.out, result.err);
}

Test(differential, hot_code_and_stale_functions_agree_with_exact) {
    CommandResult result = differ(belc_path(), "500", "tier,stale");
    cr_assert_eq(result.status, 0, "%s%s", result.out, result.err);
}

// This belc compiles `mod` as `max`, unless it is given --exact.
Test(differential, a_wrong_compiler_is_caught_and_the_program_is_shrunk) {
    static const char script[] =
        "#!/bin/sh\n"
        "for source; do :; done\n"
        "case \"$*\" in *--exact*) ;; *) sed -i 's/(mod /(max /g' \"$source\" ;; esac\n"
        "exec \"$REAL_BELC\" \"$@\"\n";
    const char *wrong = write_file("wrong-belc", script);
    cr_assert_eq(chmod(wrong, 0700), 0);
    setenv("REAL_BELC", belc_path(), 1);
    CommandResult result = differ(wrong, "1500", "run");
    cr_assert_eq(result.status, 1, "%s%s", result.out, result.err);
    const char *program = strchr(result.out, '\n') + 1;
    size_t length = strcspn(program, "\n");
    cr_assert_not_null(memmem(program, length, "(mod ", strlen("(mod ")), "%s", result.out);
    cr_assert_lt(length, 200, "%s", result.out);
}
