// The test program. It is run from the top of the source tree, and lies in the build directory.
#include "tests/unit/programs/transcripts.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <criterion/hooks.h>
#include <criterion/stats.h>
#include <ftw.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

enum { OPEN_DIRECTORIES = 16 };

static size_t passed, failed;

ReportHook(POST_ALL)(struct criterion_global_stats *stats) {
    passed = stats->tests_passed;
    failed = stats->tests_failed;
}

static void export_path(const char *variable, const char *path) {
    char absolute[PATH_MAX];
    if (!path || !realpath(path, absolute) || setenv(variable, absolute, 1) != 0) {
        perror(variable);
        exit(EXIT_FAILURE);
    }
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    remove(path);
    return 0;
}

static bool run_tests(struct criterion_test_set *tests, const char *program) {
    const char *temporary = getenv("TMPDIR");
    char *scratch = format_text("%s/belc-tests-XXXXXX", temporary ? temporary : "/tmp");
    export_path(SOURCE_VARIABLE, ".");
    export_path(BUILD_VARIABLE, dirname(format_text("%s", program)));
    export_path(SCRATCH_VARIABLE, mkdtemp(scratch));
    // Tests neither use nor fill the user's own cache.
    setenv("XDG_CACHE_HOME", format_text("%s/cache", getenv(SCRATCH_VARIABLE)), 1);
    setenv("BELC_VERIFY", "1", 1);

    bool success = criterion_run_all_tests(tests);
    nftw(scratch, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
    printf("%zu passed, %zu failed\n", passed, failed);
    return success && passed > 0;
}

int main(int argc, char **argv) {
    struct criterion_test_set *tests = criterion_initialize();
    register_transcripts(tests);
    bool success = !criterion_handle_args(argc, argv, true) || run_tests(tests, argv[0]);
    criterion_finalize(tests);
    return success ? EXIT_SUCCESS : EXIT_FAILURE;
}
