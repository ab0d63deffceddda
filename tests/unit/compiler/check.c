// `belc check`, and the same messages as warnings from `belc build`.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <glob.h>
#include <string.h>

static CommandResult check_source(const char *source) {
    write_file("a.bel", source);
    return RUN_BELC("check", "a.bel");
}

static int count_of(const char *text, const char *part) {
    int count = 0;
    for (; (text = strstr(text, part)) != NULL; text++)
        count++;
    return count;
}

// Expects one mistake, whose message has this part.
static void expect_mistake(const char *source, const char *part) {
    CommandResult result = check_source(source);
    cr_expect(result.status == 1 && count_of(result.err, ": error: ") == 1 &&
                  strstr(result.err, part),
              "%s gave status %d:\n%s", source, result.status, result.err);
}

static void expect_quiet(CommandResult result, const char *subject) {
    cr_expect(result.status == 0 && !*result.out && !*result.err, "%s gave status %d:\n%s", subject,
              result.status, result.err);
}

static void expect_sound(const char *source) {
    expect_quiet(check_source(source), source);
}

Test(check, it_runs_nothing) {
    expect_sound("(prn 'hello) (withfile s \"made\" 'out) (car 'a)\n"
                 "(mac m () (withfile s \"made\" 'out) (prn 'hello)) (m)");
    cr_expect_not(file_exists("made"));
}

Test(check, mistakes_come_in_the_order_of_the_source) {
    CommandResult result = check_source("(def area (w h) (* w hh))\n(prn (area 1) (revv nil))\n");
    cr_expect_eq(result.status, 1);
    cr_expect_str_eq(result.err, "a.bel:1:22: error: hh is never defined\n"
                                 "    1 | (def area (w h) (* w hh))\n"
                                 "      |                      ^~\n"
                                 "a.bel:2:6: error: area takes 2 arguments, and got 1\n"
                                 "    2 | (prn (area 1) (revv nil))\n"
                                 "      |      ^~~~~~~~\n"
                                 "  help: it is called as (area w h)\n"
                                 "a.bel:2:16: error: revv is never defined\n"
                                 "    2 | (prn (area 1) (revv nil))\n"
                                 "      |                ^~~~\n"
                                 "  help: did you mean rev?\n");
}

Test(check, each_file_may_have_a_read_error) {
    write_file("a.bel", "(list 1\n");
    write_file("b.bel", " \"text");
    CommandResult result = RUN_BELC("check", "a.bel", "b.bel", "absent.bel");
    cr_expect_eq(result.status, 1);
    cr_expect_not_null(strstr(result.err, "a.bel:1:1: error: unterminated-list"));
    cr_expect_not_null(strstr(result.err, "b.bel:1:2: error: missing-delimiter"));
    cr_expect_not_null(strstr(result.err, "cannot read absent.bel"));
}

Test(check, standard_input_is_checked) {
    CommandResult result =
        run_command((Command){.argv = WORDS(belc_path(), "check", "-"), .input = "(nope)"});
    cr_expect_not_null(strstr(result.err, "<stdin>:1:2: error: nope is never defined"));
}

Test(check, undefined_names) {
    expect_mistake("(set total 0) (prn totl)", "did you mean total?");
    expect_mistake("(def f (count) cuont)", "did you mean count?");
    expect_mistake("(def f (x) (car:nope x))", "a.bel:1:17: error: nope is never defined");
    expect_mistake("(mac twice (e) `(do ,e ,e)) (twice (nope))", "nope is never defined");
    expect_mistake("(mac m (x) `(nope ,x))\n(m 1)", "a.bel:2:1: error: nope is never defined");
    expect_mistake("(mac m () (nope))", "nope is never defined");
    expect_mistake("(def f (x|nope) x)", "nope is never defined");
}

Test(check, wrong_numbers_of_arguments) {
    expect_mistake("(def f (a (o b) (o c)) a) (f 1 2 3 4)", "f takes 1 to 3 arguments, and got 4");
    expect_mistake("(def f (a b c d e f g h i j) a) (f 1 2 3 4 5 6 7 8 9)", "takes 10 arguments");
    expect_mistake("(len)", "len takes 1 argument, and got 0");
    expect_mistake("(car 1 2)", "car takes at most 1 argument, and got 2");
    expect_mistake("(when)", "when takes at least 1 argument, and got 0");
    expect_mistake("(mac m (a b) a) (m 1)", "m takes 2 arguments, and got 1");
    expect_mistake("(let f (fn (x) x) (f 1 2))", "f takes 1 argument, and got 2");
    expect_mistake("((afn (i) (self)) 1)", "self takes 1 argument, and got 0");
    expect_mistake("((fn (x) x))", "this function takes 1 argument, and got 0");
}

Test(check, malformed_parameter_lists_and_forms) {
    expect_mistake("(def f (a 1) a)",
                   "a.bel:1:11: error: a parameter must be a variable, and got 1");
    expect_mistake("(fn (a t) a)", "t cannot be the name of a variable");
    expect_mistake("(mac m (a (o)) a)", "an optional parameter is (o variable default)");
    expect_mistake("(rfn f (a . \\b) a)", "a parameter must be a variable");
    expect_mistake("(with (a 1 \"b\" 2) a)", "a parameter must be a variable");
    expect_mistake("(dyn x 1)", "it is written (dyn variable value body)");
    expect_mistake("(list . nope)", "a call must be a proper list");
}

Test(check, the_habits_of_other_lisps_get_the_bel_form) {
    expect_mistake("(defun sq (x) (* x x)) (sq 2)", "(def name (x y) body)");
    expect_mistake("(define (sq x) (* x x)) (sq 2)", "(def name (x y) body)");
    expect_mistake("(map (lambda (x) x) nil)", "(fn (x y) body)");
    expect_mistake("(cond ((= 1 2) 'a) (else 'b))", "(if test1 value1 test2 value2 default)");
    expect_mistake("(let ((x 1)) (+ x 1))", "(with (x 1 y 2) body)");
    expect_mistake("(let ((x (list)) (y (list))) (list x y))", "(with (x 1 y 2) body)");
    expect_mistake("(let ((x (list))) (prn x) x)", "(with (x 1 y 2) body)");
    expect_mistake("(def f (a &rest b) a)", "(x . rest)");
    expect_mistake("(def f (&optional b) b)", "(o y default)");
}

Test(check, good_bel_raises_no_alarm) {
    expect_sound("");
    expect_sound("(def f () (g later)) (def g (x) x) (set later 1)");
    expect_sound("(def f () depth) (bind depth 1 (f)) (list scope chars vmark ins)");
    expect_sound("(car) (join 1) (aif 1 it) (catch (throw 1)) (map [list _] nil)");
    expect_sound("(let ((a b)) '((1 2)) (list a b))");
    expect_sound("(last '(1)) (def last (a b) a) (last 1 2)");
    expect_sound("(def f (x) x) (f 1) (def f (x y) x) (f 1 2)");
    expect_sound("(let f (fn (x) x) (set f list) (f 1 2))");
    expect_sound("(mac cond clauses nil) (cond (a b))");
    expect_sound("(def f (x) (let y scope (let z x (list y z))))");
    expect_sound("(mac m (x) (let y scope (let z x (list y z))))");
    expect_sound("(if (safe from-the-host) (from-the-host 1))");
}

Test(check, names_that_arrive_at_run_time_raise_no_alarm) {
    expect_sound("(load (car argv)) (helper (last 1 2))");
    expect_sound("(load \"not-there-yet.bel\") (helper)");
    expect_sound("(eval (read)) (helper)");
    expect_sound("(mac define-it (name) (prn name) `(def ,name () 1)) (define-it one) (one)");
    expect_sound("(mac setup () (prn) '(set ready t)) (setup) ready");
    expect_sound("(let n 0 (mac quietly (e) n)) (quietly (not an expression))");
    expect_sound("(form mine ((x) a s r m) nil) (mine anything)");
}

Test(check, a_file_that_is_compiled_in_is_checked_with_the_rest) {
    write_file("b.bel", "(def helper (x) x)");
    expect_mistake("(load \"b.bel\") (helper 1) (hepler 1)", "did you mean helper?");
    expect_mistake("(use \"b.bel\") (helper)", "helper takes 1 argument");
    write_file("a.bel", "(use \"b.bel\") (helper 1)");
    expect_quiet(RUN_BELC("check", "a.bel", "b.bel"), "both files");
}

Test(check, a_part_is_checked_within_its_program) {
    write_file("app/main.bel", "(def shared (x) x) (use \"parts/one.bel\")");
    write_file("app/parts/one.bel", "(shared 1)");
    write_file("app/stray.bel", "(shared 1)");
    expect_quiet(RUN_BELC("check", "app/parts/one.bel"), "the part");
    cr_expect_eq(RUN_BELC("check", "app/stray.bel").status, 1);
}

Test(check, a_mistake_in_the_library_is_found) {
    const char *lists = read_file(source_path("stdlib/lists.bel"), NULL);
    expect_mistake(format_text("%s(def %%new (x) (%%pair (nope x)))", lists), "nope is never");
}

static void expect_each_quiet(const char *pattern) {
    glob_t found;
    cr_assert_eq(glob(source_path(pattern), GLOB_BRACE, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        expect_quiet(RUN_BELC("check", found.gl_pathv[i]), found.gl_pathv[i]);
    const char **argv = allocate_lasting((found.gl_pathc + 3) * sizeof *argv);
    argv[0] = belc_path();
    argv[1] = "check";
    memcpy(argv + 2, found.gl_pathv, found.gl_pathc * sizeof *argv);
    expect_quiet(run_command((Command){.argv = argv}), pattern);
    globfree(&found);
}

Test(check, the_samples_raise_no_alarm) {
    expect_each_quiet("samples/{,*/,*/*/}*.bel");
}

Test(check, the_library_raises_no_alarm) {
    expect_each_quiet("stdlib/{,modules/}*.bel");
}

Test(check, a_mistake_in_a_standard_module_is_found) {
    const char *module = read_file(source_path("stdlib/modules/json.bel"), NULL);
    write_file("json.bel", format_text("%s(def new (x) (%%prase x))", module));
    assert_error(RUN_BELC("check", "json.bel"), "%prase is never defined");
}

Test(check, the_benchmarks_raise_no_alarm) {
    expect_each_quiet("tests/bench/*/*.bel");
}

Test(check, build_warns_and_still_builds) {
    write_file("a.bel", "(def unused () (nope))\n(pr 'built)");
    const char *const modes[] = {"--bytes", "--exact"};
    for (size_t i = 0; i < 2; i++) {
        CommandResult result = RUN_BELC("build", modes[i], "a.bel", "-o", "a");
        cr_expect_eq(result.status, 0);
        cr_expect_not_null(strstr(result.err, "a.bel:1:17: warning: nope is never defined\n"));
        assert_output(run_command((Command){.argv = WORDS("./a")}), "built");
    }
    cr_expect_str_empty(RUN_BELC("run", "a.bel").err);
}
