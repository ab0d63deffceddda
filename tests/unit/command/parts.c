// Building a large program in parts: the cache of their objects, and the line of progress.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { FUNCTION_COUNT = 20 };

// The counter notes each file that the C compiler is given. It does not optimise, to save time.
static CommandResult shell(const char *script) {
    if (!file_exists("counter")) {
        const char *text = "#!/bin/sh\ncase \"$*\" in *' -c '*) echo >> \"$LOG\";; esac\n"
                           "exec cc \"$@\" -O0\n";
        cr_assert_eq(chmod(write_file("counter", text), 0755), 0);
    }
    char *path = format_text("PATH=%s:%s", dirname(format_text("%s", belc_path())), getenv("PATH"));
    return run_command(
        (Command){.argv = WORDS("bash", "-c", script),
                  .environment = WORDS(path, format_text("CC=%s", scratch_path("counter")),
                                       format_text("LOG=%s", scratch_path("log")),
                                       format_text("XDG_CACHE_HOME=%s", scratch_path("cache")))});
}

// Runs a script, and returns how many parts it compiled.
static int count_compiled(const char *script, const char *output) {
    write_file("log", "");
    assert_output(shell(script), output);
    return (int)strlen(read_file("log", NULL));
}

static int rebuild(const char *output) {
    return count_compiled("belc build a.bel && ./a", output);
}

// Each step has a closure, constants and a global, an inlined call of `tag`, and a call of the
// next.
static const char *steps(int count) {
    const char *text = "(def tag (name x) (cons name x))\n";
    for (int i = 0; i < count; i++)
        text = format_text("%s(set limit%d (+ %d (len argv)))\n"
                           "(def step%d (xs)\n"
                           "  (if (> (len xs) limit%d) (step%d (cdr xs))\n"
                           "      (some [id _ 'mark%d] xs) (tag 'found%d (fn () xs))\n"
                           "      (step%d (map [+ _ 1] (keep [< -1 _] xs)))))\n",
                           text, i, i + 2, i, i, i + 1, i, i, i + 1);
    return format_text("%s(def step%d (xs)\n  (* 1 (car xs)))\n(pr (step0 '(0)))\n", text, count);
}

// Returns how many parts it has.
static int build_large_program(void) {
    write_file("a.bel", steps(FUNCTION_COUNT));
    int count = rebuild("20");
    cr_assert_gt(count, 4);
    return count;
}

static void edit(const char *command) {
    assert_output(shell(format_text("sed -i \"%s\" a.bel", command)), "");
}

Test(cache, only_the_tables_are_compiled_when_lines_move) {
    build_large_program();
    cr_expect_eq(rebuild("20"), 1);
    edit("s/^(def /; A comment.\\n\\n(def /");
    cr_expect_eq(rebuild("20"), 1);
    assert_output(shell("stat -c %a cache/belc/parts cache/belc/parts/* | sort -u"), "600\n700\n");
}

Test(cache, an_edit_compiles_one_part_and_the_tables) {
    build_large_program();
    edit("s/'found3 /(list 'new (or argv limit17) [cons _ xs]) /");
    cr_expect_eq(rebuild("20"), 2);
    edit("1i (def added (x) (tag 'added [list _ x]))");
    cr_expect_eq(rebuild("20"), 2);
    edit("1i (pr (rev '(1 2)))");
    cr_expect_eq(rebuild("(2 1)20"), 2);
}

Test(cache, an_edit_reaches_the_parts_that_inlined_the_function) {
    build_large_program();
    edit("s/(\\* 1 (car xs))/(* 2 (car xs))/");
    rebuild("40");
    edit("s/(cons name x)/(list name name)/; \\$a (pr (step7 '(mark7)))");
    rebuild("40(found7 found7)");
}

Test(cache, a_report_has_the_lines_of_the_latest_source) {
    write_file("a.bel", format_text("(def fault (x)\n  (car x))\n%s(if argv (fault 'a))\n",
                                    steps(FUNCTION_COUNT)));
    rebuild("20");
    edit("1i ; One line more.");
    cr_expect_eq(rebuild("20"), 1);
    CommandResult result = shell("./a now");
    cr_expect_not_null(strstr(result.err, "a.bel:3:3"), "%s", result.err);
}

Test(cache, a_function_in_another_part_can_be_redefined) {
    write_file("a.bel",
               format_text("%s(eval (read)) (pr (step7 '(mark7)))", steps(FUNCTION_COUNT)));
    assert_output(shell("belc build a.bel && ./a <<< \"(def tag (a b) 'other)\""), "20other");
}

Test(cache, an_executable_is_the_same_with_and_without_it) {
    build_large_program();
    edit("1i (def added (x) (tag 'added x))");
    assert_output(shell("belc build a.bel && XDG_CACHE_HOME=$PWD/empty belc build a.bel -o b && "
                        "cmp a b"),
                  "");
}

Test(cache, run_and_build_share_their_parts) {
    build_large_program();
    cr_expect_eq(count_compiled("belc -O a.bel", "20"), 1);
}

Test(cache, parts_are_compiled_again_for_another_compiler_or_options) {
    int count = build_large_program();
    cr_expect_eq(count_compiled("CFLAGS=-DNEW belc build a.bel", ""), count);
    cr_expect_eq(count_compiled("LDFLAGS=-Lnew belc build a.bel", ""), 1);
    cr_expect_eq(count_compiled("echo >> counter; belc build a.bel", ""), count);
}

Test(cache, debug_information_follows_the_lines_and_the_folder) {
    int count = build_large_program();
    const char *script = "belc build -g a.bel && nm -l a | grep -o ' f0_step0\t.*' | "
                         "sed \"s,\t$PWD/, ,\"";
    cr_expect_eq(count_compiled(script, " f0_step0 a.bel:3\n"), count);
    edit("1i ; One line more.");
    cr_expect_eq(count_compiled(script, " f0_step0 a.bel:4\n"), count);
    assert_output(shell(format_text("mkdir moved; cp a.bel moved; cd moved; %s", script)),
                  " f0_step0 a.bel:4\n");
}

Test(cache, nothing_that_includes_a_header_is_kept) {
    write_file("answer.h", "static int answer(void) { return 1; }\n");
    write_file("a.bel", format_text("(defc answer \"answer.h\" \"answer\" () int)\n%s(pr (answer))",
                                    steps(FUNCTION_COUNT)));
    int count = count_compiled("belc build -I. a.bel && ./a", "201");
    write_file("answer.h", "static int answer(void) { return 2; }\n");
    cr_expect_eq(count_compiled("belc build -I. a.bel && ./a", "202"), 1);
    write_file("empty.h", "");
    cr_expect_eq(count_compiled("CFLAGS='-include empty.h' XDG_CACHE_HOME=$PWD/other "
                                "belc build -I. a.bel; find . -path './other/*' -type f",
                                ""),
                 count);
}

Test(cache, a_damaged_part_is_replaced) {
    build_large_program();
    assert_output(shell("set -- cache/belc/parts/*; truncate -s 999 $1; shred -n 1 -s 99 $2"), "");
    cr_expect_eq(rebuild("20"), 3);
    cr_expect_eq(rebuild("20"), 1);
}

Test(cache, parts_in_a_folder_that_is_not_private_are_not_used) {
    int count = build_large_program();
    assert_output(shell("chmod 777 cache/belc/parts"), "");
    cr_expect_eq(rebuild("20"), count);
}

Test(cache, the_parts_that_were_used_longest_ago_are_removed) {
    build_large_program();
    assert_output(shell("cd cache/belc/parts; touch -d 2001-01-01 *; "
                        "touch -d 2002-01-01 $(printf '%016d ' $(seq 1000))"),
                  "");
    cr_expect_eq(count_compiled("belc build a.bel; ls cache/belc/parts | wc -l", "1000\n"), 1);
    cr_expect_eq(rebuild("20"), 1);
}

Test(cache, a_failure_is_reported_once_and_nothing_is_kept_of_it) {
    write_file("a.bel", steps(FUNCTION_COUNT));
    cr_assert_eq(chmod(write_file("failing", "#!/bin/sh\nfor last; do :; done\n"
                                             "echo half > \"$last\"\nexit 1\n"),
                       0755),
                 0);
    assert_output(shell("CC=./failing belc build a.bel 2>&1; ls cache/belc/parts"),
                  "belc: error: the C compiler failed\n");
}

Test(parts, a_definition_may_need_more_slots_than_its_part_has) {
    const char *symbols = "", *expected = "20";
    for (int i = 0; i < 300; i++) {
        expected = format_text("%ss%d", expected, i);
        symbols = format_text("%s (pr 's%d)", symbols, i);
    }
    write_file("a.bel", format_text("%s(def many () %s) (many)", steps(FUNCTION_COUNT), symbols));
    cr_expect_gt(rebuild(expected), 1);
}

Test(parts, each_compiler_builds_a_large_program) {
    write_file("a.bel", steps(FUNCTION_COUNT));
    for (const char *const *cc = WORDS("gcc", "clang", "tcc"); *cc; cc++)
        assert_output(shell(format_text("CC=%s belc build a.bel && ./a", *cc)), "20");
}

Test(parts, names_in_c_never_clash) {
    assert_output(run_bel("(def a () (pr 1) (pr 2)) (def a-code () 3) (def a-sites () 4)\n"
                          "(def a_code () 5) (def top () 6) (def % () 7)\n"
                          "(a) (pr (a-code) (a-sites) (a_code) (top) (%))"),
                  "1234567");
}

Test(parts, the_c_grows_in_line_with_the_number_of_definitions) {
    size_t sizes[3];
    for (int i = 0; i < 3; i++) {
        write_file("a.bel", steps((int[]){1, 21, 201}[i]));
        sizes[i] = RUN_BELC("emit", "a.bel").out_size;
    }
    cr_expect_lt(sizes[2] - sizes[0], 11 * (sizes[1] - sizes[0]));
}

// The call that gives a fraction makes the function leave its C, with the earlier values live.
static const char *wide_sum(int width) {
    const char *calls = "";
    for (int i = 1; i <= width; i++)
        calls = format_text("%s (+ 1 (f %d))", calls, i);
    return format_text("(def wide (f) (list %s))\n(pr (apply + (wide [if (= _ 30) 1/2 _])))",
                       calls);
}

Test(parts, the_c_grows_in_line_with_the_number_of_live_values) {
    size_t sizes[3];
    for (int i = 0; i < 3; i++) {
        write_file("a.bel", wide_sum((int[]){40, 80, 360}[i]));
        sizes[i] = RUN_BELC("emit", "a.bel").out_size;
    }
    cr_expect_lt(sizes[2] - sizes[0], 10 * (sizes[1] - sizes[0]));
    assert_output(RUN_BELC("run", "a.bel"), "130621/2");
}

// The compiler is slow enough for the line to be due.
static CommandResult build_slowly(const char *how) {
    write_file("a.bel", "(pr 1)");
    cr_assert_eq(chmod(write_file("slow", "#!/bin/sh\nsleep 2\nexec cc \"$@\"\n"), 0755), 0);
    return shell(format_text("CC=./slow %s", how));
}

Test(progress, is_shown_on_a_terminal_and_then_erased) {
    CommandResult result =
        build_slowly("python3 -c 'import pty; pty.spawn([\"belc\", \"build\", \"a.bel\"])'");
    cr_assert_eq(strstr(result.out, "belc: compiling ("), result.out, "%s", result.out);
    const char *last = strrchr(result.out, ')') + 1;
    cr_expect_str_eq(last, format_text("\r%*s\r", (int)strlen(last) - 2, ""));
    cr_expect_geq(strlen(last) - 2, strlen("belc: compiling (1 s)"));
}

// The source is slow to arrive, so the line is due before the C compiler starts.
Test(progress, starts_with_the_first_pass) {
    CommandResult result =
        shell("mkfifo a.bel; (exec >a.bel; sleep 2; echo '(def f (x) x)') & "
              "python3 -c 'import pty; pty.spawn([\"belc\", \"build\", \"a.bel\"])'");
    cr_expect_eq(strstr(result.out, "belc: expanding macros ("), result.out, "%s", result.out);
    cr_expect_not_null(strstr(result.out, "\rbelc: writing C ("), "%s", result.out);
}

Test(progress, is_not_written_to_a_file) {
    assert_output(build_slowly("belc build a.bel 2>&1"), "");
}
