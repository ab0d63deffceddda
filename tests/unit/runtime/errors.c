// The reports of errors that nothing handled, from compiled code and from the evaluator alike.
#include "rt/core/symbol.h"
#include "rt/report/backtrace.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *report_in(const char *mode, const char *source) {
    write_file("a.bel", source);
    CommandResult result = RUN_BELC("run", mode, "a.bel");
    cr_assert_eq(result.status, 1, "%s: status %d: %s", source, result.status, result.err);
    return result.err;
}

static const char *const modes[] = {"--", "--exact"};

static void expect_report(const char *source, const char *expected) {
    for (size_t i = 0; i < 2; i++) {
        const char *report = report_in(modes[i], source);
        cr_expect_str_eq(report, expected, "%s %s gave:\n%s", modes[i], source, report);
    }
}

static void expect_part(const char *source, const char *part) {
    for (size_t i = 0; i < 2; i++) {
        const char *report = report_in(modes[i], source);
        cr_expect_not_null(strstr(report, part), "%s %s gave:\n%s", modes[i], source, report);
    }
}

static const char nested_calls[] = "(def first-of (x)\n"
                                   "  (car x))\n"
                                   "(def wrap (x) (list (first-of x)))\n"
                                   "(prn (wrap 'five))\n";

static const char nested_calls_report[] =
    "a.bel:2:3: error: car-on-atom: car needs a pair or nil, and got five\n"
    "    2 |   (car x))\n"
    "      |   ^~~~~~~\n"
    "  in first-of at a.bel:2:3\n"
    "  in wrap at a.bel:3:21\n"
    "  at a.bel:4:6\n";

Test(errors, a_report_has_a_place_a_sentence_the_line_and_a_backtrace) {
    expect_report(nested_calls, nested_calls_report);
}

Test(errors, an_executable_reports_the_same_without_its_source) {
    const char *source = write_file("a.bel", nested_calls);
    assert_output(RUN_BELC("build", "a.bel", "-o", "a"), "");
    unlink(source);
    CommandResult result = run_command((Command){.argv = WORDS("./a")});
    cr_expect_eq(result.status, 1);
    cr_expect_str_eq(result.err, nested_calls_report);
}

Test(errors, a_nul_in_the_source_cuts_no_excerpt_short) {
    static const char source[] = "; \0\n(+ \"a\0b\" 1) 2\n";
    write_bytes("a.bel", source, sizeof source - 1);
    const char *excerpt = "    2 | (+ \"a\uFFFDb\" 1) 2\n"
                          "      | ^~~~~~~~~~~\n";
    assert_error(RUN_BELC("run", "a.bel"), excerpt);
    assert_error(RUN_BELC("eval", "(do (load \"a.bel\"))"), excerpt);
}

Test(errors, handlers_get_the_plain_value) {
    assert_output(run_bel("(def f (x) x) (prn (eif e (car 'a) e) (eif e (f) e) (eif e y e))"),
                  "car-on-atom underargs (unboundb y) \n");
}

Test(errors, a_program_s_own_error_borrows_no_detail_from_an_earlier_one) {
    expect_report("(safe (car 'a))\n(err 'car-on-atom)", "a.bel:2:1: error: car-on-atom\n"
                                                         "    2 | (err 'car-on-atom)\n"
                                                         "      | ^~~~~~~~~~~~~~~~~~\n");
}

Test(errors, a_tail_call_of_the_library_keeps_its_place) {
    expect_part("(def fifth (xs) (nth 5 xs))\n(set f fifth)\n(prn (f '(a)))",
                "  in fifth at a.bel:1:17\n  at a.bel:3:6\n");
}

Test(errors, loops_through_the_library_and_the_evaluator_still_take_no_room) {
    write_file("a.bel", "(def a (n) (if (= n 0) 'done (apply b (list (- n 1)))))\n"
                        "(def b (n) ((upon n) c))\n"
                        "(def c (n) (ccc (fn (k) (eval (list 'a n)))))\n"
                        "(pr (a 400000))");
    for (size_t i = 0; i < 2; i++)
        assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", modes[i], "a.bel"),
                                            .environment = WORDS("BEL_HEAP_MAX=4M")}),
                      "done");
}

Test(errors, an_expansion_is_reported_at_its_macro_call) {
    expect_part("(mac rest (x) `(when t (cdr ,x)))\n(def f (y) (list (rest y)))\n(f 'a)",
                "  in f at a.bel:2:18\n  at a.bel:3:1\n");
    expect_part("(def f (x) (when x (and y 1)))\n(f 1)", "a.bel:1:25: error: (unboundb y)");
}

Test(errors, a_macro_that_fails_is_in_the_backtrace) {
    expect_part("(mac m (x) (car x))\n(def f (y) (list (m y)))\n(f 1)",
                "  in m at a.bel:1:12\n  in f at a.bel:2:18\n  at a.bel:3:1\n");
}

Test(errors, a_nested_definition_has_its_name) {
    expect_part("(let n 0 (def peel (x) (list n (cdr x))))\n(peel 'a)",
                "  in peel at a.bel:1:32\n");
}

Test(errors, an_arity_error_names_the_function_and_the_parameter) {
    expect_report("(def pair-up (a b) a)\n(pair-up 1)",
                  "a.bel:2:1: error: underargs: pair-up takes 2 arguments, and got 1, so there is "
                  "none for b\n"
                  "    2 | (pair-up 1)\n"
                  "      | ^~~~~~~~~~~\n"
                  "  help: it is called as (pair-up a b), and defined at a.bel:1:1\n");
    expect_part("(def f (a (o b)) a) (f 1 2 3)", "overargs: f takes 1 or 2 arguments, and got 3");
    expect_part("(def f (a b . c) a) (f)", "f takes at least 2 arguments, and got 0");
    expect_part("(mac m (a b) a) (m 1)", "m takes 2 arguments, and got 1");
    expect_part("(len 1 2)", "len takes 1 argument, and got 2");
    expect_part("(car 1 2)", "car takes 1 argument, and got 2");
    expect_part("(map (fn (a b) a) '(1))", "(fn (a b) ...) takes 2 arguments, and got 1");
}

Test(errors, a_type_error_names_the_function_and_the_parameter) {
    expect_part("(def f (n|int) n) (f 'x)",
                "mistype: f needs its parameter n to satisfy int, and got x\n");
    expect_part("(def f ((a b)) a) (f 'x)", "atom-arg: f needs a list to match (a b), and got x\n");
    expect_part("(def f ((a b)) a) (f '(1))", "f needs a longer list, with an element for b\n");
    expect_part("(def f ((a)) a) (f '(1 2))", "f needs a shorter list, and has no parameter for 2");
    expect_part("(def f (p) (let (a b) p a)) (f '(1))", "this pattern needs a longer list");
    expect_part("(+ 1 map)", "and got the function map\n");
}

Test(errors, an_unbound_name_gets_a_hint) {
    expect_report("(def f (count) (+ 1 cuont))\n(set g f)\n(pr (safe (g)) (revv nil))",
                  "a.bel:3:17: error: (unboundb revv): this variable has no value\n"
                  "    3 | (pr (safe (g)) (revv nil))\n"
                  "      |                 ^~~~\n"
                  "  help: did you mean rev?\n");
    expect_part("(def f (count) (+ 1 cuont)) (f 1)", "help: did you mean count?");
    expect_part("(f)\n(def f () 1)", "f is defined at a.bel:2:1, but that form has not run yet");
    expect_part("(def f () y)\n(prn (f))", "a.bel:1:11: error: (unboundb y)");
    expect_part("(defun f (x) x)", "(def name (x y) body)");
    expect_part("(let ((x 1)) (+ x 1))", "(with (x 1 y 2) body)");
    cr_expect_null(strstr(report_in("--", "(quixotry)"), "help"));
}

Test(errors, repeats_are_folded) {
    expect_part("(def a (n) (if (= n 0) (err 'end) (list (b (- n 1)))))\n"
                "(def b (n) (list (a n)))\n"
                "(a 100000)",
                "  in a at a.bel:1:24\n  in b at a.bel:2:18\n  in a at a.bel:1:41\n"
                "  ... the 2 calls above repeat 99999 more times\n  at a.bel:3:1\n");
}

Test(errors, a_backtrace_of_any_shape_is_short_and_accounts_for_every_call) {
    enum { CALLS = 100000 };
    for (unsigned kinds = 1; kinds < 12; kinds++) {
        BelBacktrace backtrace = {0};
        for (unsigned i = 0, state = kinds; i < CALLS; i++, state = state * 1664525 + 1013904223)
            bel_backtrace_add(
                &backtrace,
                &(BelWhere){.function = BEL_NIL, .spot = {.line = (int)((state >> 16) % kinds)}});
        bel_backtrace_end(&backtrace);
        size_t calls = backtrace.omitted;
        for (int i = 0; i < backtrace.count; i++)
            calls += 1 + (size_t)backtrace.lines[i].period * backtrace.lines[i].repeats;
        cr_expect_eq(calls, CALLS);
        cr_expect_leq(backtrace.count, 32);
    }
}

Test(errors, a_file_loaded_at_run_time_has_places) {
    write_file("b.bel", "(def half (x)\n  (cdr x))\n(prn (half 'a))\n");
    expect_report("(def start () (load \"b.bel\") 1)\n(start)",
                  "b.bel:2:3: error: cdr-on-atom: cdr needs a pair or nil, and got a\n"
                  "    2 |   (cdr x))\n"
                  "      |   ^~~~~~~\n"
                  "  in half at b.bel:2:3\n"
                  "  at b.bel:3:6\n"
                  "  in load\n"
                  "  in start at a.bel:1:15\n"
                  "  at a.bel:2:1\n");
}

Test(errors, a_function_keeps_its_places_when_its_file_is_loaded_again) {
    write_file("b.bel", "(def half (x)\n  (cdr x))\n");
    expect_part("(def again () (load \"b.bel\") half)\n"
                "(let first (again) (again) (list (first 'a)))",
                "  in half at b.bel:2:3\n");
}

Test(errors, places_survive_collections) {
    write_file("b.bel", "(def half (x) (repeat 50 (list x)) (cdr x))\n(half 'a)\n");
    write_file("a.bel", "(do (load \"b.bel\"))");
    CommandResult result = run_command((Command){.argv = WORDS(belc_path(), "run", "a.bel"),
                                                 .environment = WORDS("BEL_GC_STRESS=1")});
    cr_expect_not_null(strstr(result.err, "  in half at b.bel:1:36\n"), "%s", result.err);
}

Test(errors, something_unclosed_is_reported_where_it_opened) {
    expect_part("(prn 1)\n  (list (a)\n\n", "a.bel:2:3: error: unterminated-list");
    expect_part("(prn \"one\ntwo)\n", "a.bel:1:6: error: missing-delimiter");
    write_file("b.bel", "nil\n  (list\n");
    expect_part("(do (load \"b.bel\"))", "b.bel:2:3: error: unterminated-list");
}

Test(errors, the_caret_is_right_under_tabs_and_wide_text) {
    expect_part("(list\t\"日本\" \"e\u0301\" (car '語))", "      |      \t           ^~~~~~~~~\n");
}

Test(errors, a_long_line_is_cut_around_the_place) {
    const char *report = report_in("--", format_text("%500s(car 'a)%500s1", "", ""));
    cr_expect_not_null(strstr(report, format_text("| ...%100s(car 'a)%92s...\n", "", "")));
    cr_expect_not_null(strstr(report, format_text("| %103s^~~~~~~~\n", "")));
}

Test(errors, a_control_character_in_the_source_is_not_shown) {
    cr_expect_null(strchr(report_in("--", "(car 'a) ; \033[2J"), '\033'));
}

static bool has_colour_on_a_terminal(const char *command, const char *no_colour) {
    int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    cr_assert(terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0);
    const char *name = format_text("%s", ptsname(terminal));
    run_command((Command){
        .argv = WORDS("sh", "-c", "\"$0\" $1 a.bel 2> \"$2\"", belc_path(), command, name),
        .environment = WORDS("TERM=xterm", no_colour)});
    char screen[1024] = "";
    cr_assert_gt(read(terminal, screen, sizeof screen - 1), 0);
    close(terminal);
    return strchr(screen, '\033');
}

Test(errors, colour_is_for_terminals_that_want_it) {
    write_file("a.bel", "(nothing)");
    cr_expect(has_colour_on_a_terminal("run", "NO_COLOR"));
    cr_expect(has_colour_on_a_terminal("check", "NO_COLOR"));
    cr_expect_not(has_colour_on_a_terminal("run", "NO_COLOR=1"));
    cr_expect_not(has_colour_on_a_terminal("check", "NO_COLOR=1"));
}

Test(errors, an_expansion_does_not_take_a_global_for_a_local_that_is_out_of_reach) {
    static const char *const sources[] = {
        "(mac m () 'x) (def f (x) (apply m nil)) (f 1)",
        "(vir v (f args) 'x) (def f (x g) (g)) (f 1 '(lit v))",
        "(vir v (f args) 'x) (def f (x g) (set (g) 2)) (f 1 '(lit v))",
        "(mac m (v) 'x) (def f (x y|m) y) (f 1 2)"};
    for (size_t i = 0; i < sizeof sources / sizeof sources[0]; i++)
        assert_error(run_bel(format_text("(set x 0) %s", sources[i])), "needs--exact");
}

Test(errors, an_unknown_function_may_not_lead_to_a_standard_name_that_is_built_in) {
    assert_error(run_bel("(def put-in (f x) (set (f) x)) (do (put-in (fn () abs) list) (abs 1))"),
                 "needs--exact");
}

Test(errors, the_habits_of_other_languages_get_the_bel_form) {
    expect_part("(prn (!= 1 2))", "help: Bel tests for inequality with (~= x y)");
    expect_part("(prn (== 1 2))", "(= x y)");
    expect_part("(prn 1e-3)", "write (/ 1 (^w 10 3))");
    expect_part("(prn -2.5e6)", "write (* -2.5 (^w 10 6))");
    expect_part("(let xs '(a) (prn (0 xs)))", "help: positions count from 1");
    expect_part("(prn (cut \"abc\" 0 2))", "help: positions count from 1");
    expect_part("(let xs '(a) (prn (xs 1)))", "put the position first");
    expect_part("(prn (read \"42\"))", "(read (list \"42\"))");
    expect_part("(prn (+ \"a\" \"b\"))", "(append x y)");
    expect_part("(print \"total\" 5)", "help: the second argument is the stream");
}

Test(errors, a_table_or_number_that_was_walked_is_suggested) {
    expect_part("(each (k . v) (table) k)", "(each (key . value) (cddr tab) ...)");
    expect_part("(prn (map inc 5))", "a table, an array, a number or a function");
}

Test(errors, a_reserved_parameter_is_blamed_where_it_is_written) {
    expect_part("(def f (x o) x)\n(f 1 2)", "a.bel:1:11: error: bad-clo");
    expect_part("(def f (o) o)\n(f 1)", "help: o cannot be a variable");
    expect_part("(let t 1 t)", "help: t cannot be a variable");
}

Test(errors, binary_input_names_the_ways_to_read_it) {
    write_file("data", "\x80\x81");
    expect_part("(from \"data\" (rdc))", "--bytes, or call (bytemode stream)");
}
