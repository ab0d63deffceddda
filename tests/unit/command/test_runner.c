// belc test and the module `test`, as a user meets them.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>

static void write_tests(const char *path, const char *text) {
    write_file(path, format_text("(import test)\n%s", text));
}

static void expect_failure(CommandResult result, const char *report) {
    cr_expect_str_eq(result.out, report, "it printed\n%s%s", result.out, result.err);
    cr_expect_eq(result.status, 1);
}

static void expect_mention(CommandResult result, const char *words) {
    cr_expect_not_null(strstr(result.out, words), "no %s in\n%s", words, result.out);
}

Test(test_runner, finds_tests_below_a_folder) {
    write_tests("a-test.bel", "(test/case \"a\" (prn 'unseen))");
    write_tests("deep/er/b-test.bel", "(use \"c.bel\") (test/equal (c) 1) (test/true 2)");
    write_file("deep/er/c.bel", "(def c () 1)");
    write_tests(".git/d-test.bel", "(test/true nil)");
    assert_output(RUN_BELC("test"), "3 passed, 0 failed\n");
    assert_output(RUN_BELC("test", "deep"), "2 passed, 0 failed\n");
    assert_output(RUN_BELC("test", "a-test.bel", "."), "3 passed, 0 failed\n");
}

Test(test_runner, a_failure_shows_its_place_expression_and_values) {
    write_tests("a-test.bel", "(def second (x) (car (cdr x)))\n"
                              "(test/case \"naïve\"\n"
                              "  (pr \"é\") (test/equal (second '(a b)) \"b\"))\n"
                              "(test/case \"error\" (list (second 'a)))\n"
                              "(test/case \"caught\" (safe (test/true (no 1))))\n"
                              "(test/case \"last\" (test/equal 1 1))\n");
    const char *report = "a-test.bel:4:12: failed: naïve\n"
                         "  in      (second '(a b))\n  got     b\n  wanted  \"b\"\n"
                         "  it printed\n    é\n"
                         "a-test.bel:2:22: failed: error\n"
                         "  error   cdr-on-atom: cdr needs a pair or nil, and got a\n"
                         "    in second at a-test.bel:2:22\n    at a-test.bel:5:26\n"
                         "a-test.bel:6:27: failed: caught\n"
                         "  in      (no 1)\n  got     nil\n  wanted  anything else\n"
                         "1 passed, 3 failed\n";
    expect_failure(RUN_BELC("test"), report);
    expect_failure(RUN_BELC("test", "--exact"), report);
}

Test(test_runner, a_difference_that_is_hard_to_see_is_pointed_out) {
    write_tests("a-test.bel", "(test/equal (prs \"a \" \\lf) (prs \"a\" \\lf))");
    expect_mention(RUN_BELC("test"), "differ  at element 2: \\sp, and not \\lf\n");
}

Test(test_runner, odd_values_and_floods_are_shown_in_brief) {
    write_tests("a-test.bel", "(test/case \"c\" (test/equal '#1=(a . #1) '(a . b)))\n"
                              "(test/case \"d\" (repeat 99999 (pr 'text)) (test/true nil))\n"
                              "(test/equal (nof 99999 \\a) 1)\n"
                              "(test/property \"p\" ((a b) '(1 2) c (+ a b)) (= c 4))");
    CommandResult result = RUN_BELC("test");
    expect_mention(result, "  got     #1=(a . #1)\n  wanted  (a . b)\n");
    expect_mention(result, "  (a b) = (1 2)\n  c =     3\n");
    cr_expect_lt(result.out_size, 10000);
}

Test(test_runner, errors_can_be_expected) {
    write_tests("a-test.bel", "(test/error (car 'a))\n"
                              "(test/error nothing 'unboundb)\n"
                              "(test/error (err '(own 1)) '(own 1))\n"
                              "(test/error (+ 1 2))\n"
                              "(test/error (err 'one) 'other)\n");
    expect_failure(RUN_BELC("test"), "a-test.bel:5:1: failed: (+ 1 2)\n"
                                     "  in      (+ 1 2)\n  got     3\n  wanted  an error\n"
                                     "a-test.bel:6:1: failed: (err 'one)\n"
                                     "  in      (err 'one)\n  error   one\n"
                                     "  wanted  the error other\n"
                                     "3 passed, 2 failed\n");
}

Test(test_runner, nothing_that_a_test_does_stops_the_rest) {
    write_tests("a-test.bel", "(test/case \"exits\" (exit 0))\n"
                              "(test/case \"recurs\" ((rfn f () (+ 1 (f)))))\n"
                              "(test/case \"thread\" (thread (car 'a)) (wait (fn () nil)))\n"
                              "(test/case \"bytes\" (bytemode nil) (prc (nchar 255)))\n"
                              "(test/case \"last\" t)\n");
    CommandResult result = run_command(
        (Command){.argv = WORDS(belc_path(), "test"), .environment = WORDS("BEL_HEAP_MAX=16M")});
    expect_mention(result, "a-test.bel:2:1: failed: exits\n  it ended early, with status 0\n");
    expect_mention(result, "failed: recurs\n  error   out-of-memory");
    expect_mention(result, "a-test.bel:4:29: error: car-on-atom");
    expect_mention(result, "2 passed, 3 failed\n");
    cr_expect_eq(result.status, 1);
}

Test(test_runner, a_test_that_never_ends_is_stopped) {
    write_tests("a-test.bel", "(test/case \"sleeps\" (pr 'so-far) (while t (sleep 1000)))");
    CommandResult result = RUN_BELC("test", "--timeout", "1");
    expect_mention(result, "it was stopped after 1 s; see --timeout\n  it printed\n    so-far\n");
    cr_expect_eq(result.status, 1);
}

Test(test_runner, what_a_test_printed_outlasts_its_process) {
    write_tests("a-test.bel", "(test/case \"passes\" (pr 'unseen) (close outs))\n"
                              "(test/case \"exits\" (pr \"é\") (exit 3))\n"
                              "(test/case \"floods\" (repeat 99999 (pr 'x)) (pr 'end) (exit))");
    CommandResult result = RUN_BELC("test");
    expect_mention(result, "with status 3\n  it printed\n    é\n");
    expect_mention(result, "  it printed\n    ...xxx");
    expect_mention(result, "xxxend\n1 passed, 2 failed\n");
    cr_expect_lt(result.out_size, 6000);
}

Test(test_runner, a_test_does_not_garble_or_get_the_blame_for_what_another_prints) {
    write_tests("a-test.bel", "(test/case 'a (wrb \\1 outs) (print 'old errs))\n"
                              "(test/case 'b (bytemode outs))\n"
                              "(test/case 'c (pr \"λ\") (exit))");
    expect_mention(RUN_BELC("test"),
                   "  it printed\n    λ\n"
                   "  on standard error, from this test or earlier ones\n    old\n");
}

Test(test_runner, a_file_that_does_not_finish_fails) {
    write_tests("a-test.bel", "(test/case \"open\"");
    write_tests("b-test.bel", "(test/true t) (exit) (test/true nil)");
    write_tests("c-test.bel", "");
    write_tests("d-test.bel", "(test/true t)");
    CommandResult result = RUN_BELC("test", ".", "none-test.bel");
    expect_mention(result, "a-test.bel:2:1: error: unterminated-list");
    expect_mention(result, "b-test.bel: failed\n  it ended early, with status 0\n");
    expect_mention(result, "c-test.bel: failed\n  it has no tests\n");
    expect_mention(result, "none-test.bel: failed\n  there is no such file\n");
    expect_mention(result, "2 passed, 4 failed\n");
    cr_expect_eq(result.status, 1);
}

Test(test_runner, running_no_test_is_not_a_pass) {
    assert_error(RUN_BELC("test"), "there is no *-test.bel or *.belt in this folder");
    write_tests("a-test.bel", "(test/case \"one\" t) (test/case \"two\" (exit 1))");
    assert_output(RUN_BELC("test", "--filter", "on"), "1 passed, 0 failed, 1 filtered out\n");
    assert_error(RUN_BELC("test", "--filter", "three"), "no test has three in its name");
    cr_expect_eq(RUN_BELC("test", "--seed", "x").status, 2);
}

Test(test_runner, tap_has_a_line_for_each_test_and_comments_for_the_rest) {
    write_tests("a-test.bel", "(pr \"ok 7\")\n(test/case \"a # SKIP\" t)\n(test/case 'b (err 'e))");
    expect_failure(RUN_BELC("test", "--tap"), "TAP version 13\n# ok 7\n"
                                              "ok 1 - a-test.bel: a \\# SKIP\n"
                                              "not ok 2 - a-test.bel: b\n"
                                              "# a-test.bel:4:1: failed: b\n#   error   e\n"
                                              "# 1 passed, 1 failed\n1..2\n");
}

Test(test_runner, a_property_is_shrunk) {
    write_tests("a-test.bel", "(test/property \"small\" (xs (test/list (test/integer -999 999)))\n"
                              "  (test/true (all [> _ -50] xs)))\n"
                              "(test/property \"claim\" (n (test/integer 5 500)) (< n 100))\n"
                              "(test/property \"some\" (n (rand 9)) (if (odd n) (test/true n)))\n");
    expect_failure(RUN_BELC("test", "--seed", "7"),
                   "a-test.bel:3:3: failed: small\n  xs =    (-50)\n"
                   "  in      (all (fn (_) (> _ -50)) xs)\n  got     nil\n  wanted  anything else\n"
                   "  repeat with belc test --seed 7\n"
                   "a-test.bel:4:1: failed: claim\n  n =     100\n  the property gave nil\n"
                   "  repeat with belc test --seed 7\n"
                   "1 passed, 2 failed\n");
}

Test(test_runner, the_seed_that_is_shown_repeats_a_failure) {
    write_tests("a-test.bel", "(test/property \"p\" (n (rand 1000000000000)) (test/equal n -1))");
    const char *report = RUN_BELC("test").out;
    const char *option = strstr(report, "--seed ");
    cr_assert_not_null(option, "%s", report);
    const char *seed = option + strlen("--seed ");
    expect_failure(RUN_BELC("test", "--seed", format_text("%.*s", (int)strcspn(seed, "\n"), seed)),
                   report);
}

Test(test_runner, under_run_a_failure_is_an_error) {
    write_tests("a-test.bel", "(test/case \"a\" (test/equal 1 1))");
    assert_output(RUN_BELC("run", "a-test.bel"), "");
    write_tests("a-test.bel", "(test/case \"a\" (safe (test/equal 1 2)))");
    assert_error(RUN_BELC("run", "a-test.bel"), "test-failed");
}

Test(test_runner, a_transcript_goes_on_after_a_failure) {
    write_file("in/x.bel", "(set x 1)");
    write_file("in/a.belt", "Prose.\r\n\r\n> (use \"x.bel\")\r\n\r\n"
                            "> (do (prn 'a)\r\n      (++ x)) ; two\r\na\r\n2\r\n\r\n"
                            "> (exit)\r\n1\r\n\r\n"
                            "> (car 'a)\r\n!error\r\n\r\n"
                            "> (car 'a)\r\n!error mistype\r\n\r\n"
                            "> x\r\n2");
    expect_failure(RUN_BELC("test"), "in/a.belt:10:1: failed: (exit)\n"
                                     "  it ended early, with status 0\n"
                                     "in/a.belt:16:1: failed: (car 'a)\n"
                                     "  got     !error car-on-atom\n  wanted  !error mistype\n"
                                     "3 passed, 2 failed\n");
    assert_output(RUN_BELC("test", "--filter", "prn"), "1 passed, 0 failed, 4 filtered out\n");
}

Test(test_runner, the_samples_pass_their_own_tests) {
    assert_output(RUN_BELC("test", "--seed", "1", source_path("samples")), "4 passed, 0 failed\n");
}
