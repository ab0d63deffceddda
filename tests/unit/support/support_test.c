#include "tests/unit/support/support.h"

#include <criterion/criterion.h>

Test(support, a_command_reads_its_input) {
    assert_output(run_command((Command){.argv = WORDS("cat"), .input = "one\ntwo"}), "one\ntwo");
}

Test(support, output_errors_and_status_are_kept_apart) {
    CommandResult result =
        run_command((Command){.argv = WORDS("sh", "-c", "echo $WORD; echo b >&2; exit 3"),
                              .environment = WORDS("WORD=a")});
    cr_assert_eq(result.status, 3);
    cr_assert_str_eq(result.out, "a\n");
    cr_assert_str_eq(result.err, "b\n");
}

Test(support, a_command_is_killed_at_its_time_limit) {
    CommandResult result = run_command((Command){.argv = WORDS("sleep", "600"), .seconds = 1});
    cr_assert(result.timed_out);
    cr_assert_neq(result.status, 0);
}

Test(support, commands_run_among_the_scratch_files) {
    write_file("a folder/file", "text");
    assert_output(run_command((Command){.argv = WORDS("cat", "a folder/file")}), "text");
}
