// The warnings of `belc check` and `belc build`, about good Bel that is probably a slip.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>

static CommandResult check_source(const char *source) {
    write_file("a.bel", source);
    return RUN_BELC("check", "a.bel");
}

// Expects one warning, whose message has this part.
static void expect_warning(const char *source, const char *part) {
    CommandResult result = check_source(source);
    const char *first = strstr(result.err, ": warning: ");
    cr_expect(result.status == 0 && !*result.out && first && !strstr(first + 1, ": warning: ") &&
                  strstr(result.err, part),
              "%s gave status %d:\n%s", source, result.status, result.err);
}

static void expect_none(const char *source) {
    CommandResult result = check_source(source);
    cr_expect(result.status == 0 && !*result.err, "%s gave status %d:\n%s", source, result.status,
              result.err);
}

Test(warnings, a_name_that_is_defined_twice) {
    write_file("one.bel", "(def helper (x) 1) (prn (helper 0))");
    write_file("two.bel", "\n(def helper (x) 2)");
    write_file("same.bel", "(def helper (x) 2)");
    write_file("data.bel", "(def data () '(1))");
    expect_warning("(use \"one.bel\") (use \"two.bel\")",
                   "two.bel:2:1: warning: helper is already defined, at one.bel:1:1");
    expect_warning("(load \"one.bel\") (mac helper (x) x)", "helper is already defined");
    expect_warning("(def f () 1) (set x 1) (def f () 2)", "f is already defined, at a.bel:1:1");
    expect_none("(use \"two.bel\") (use \"same.bel\")");
    expect_none("(load \"data.bel\") (load \"data.bel\")");
    expect_none("(def f () 1) (prn (f)) (def f () 2)");
    cr_expect_str_empty(RUN_BELC("check", "one.bel", "two.bel").err, "they may be two programs");
}

Test(warnings, build_prints_them_and_run_does_not) {
    write_file("one.bel", "(def helper () 1) (pr (helper))");
    write_file("two.bel", "(def helper () 2) (pr (helper) \"\\n\")");
    CommandResult result = RUN_BELC("build", "one.bel", "two.bel", "-o", "a");
    cr_expect_eq(result.status, 0);
    cr_expect(strstr(result.err, "already defined") && strstr(result.err, "\\lf"), "%s",
              result.err);
    assert_output(run_command((Command){.argv = WORDS("./a")}), "12n");
    cr_expect_str_empty(RUN_BELC("run", "two.bel").err);
}

Test(warnings, an_escape_from_another_language) {
    cr_expect_str_eq(check_source("(pr \"hello\\n\")").err,
                     "a.bel:1:11: warning: in a string, \\n is just n\n"
                     "    1 | (pr \"hello\\n\")\n"
                     "      |           ^~\n"
                     "  help: put the character \\lf outside the string, as in (pr \"text\" \\lf); "
                     "for a backslash, write two\n");
    expect_warning("(pr '(\"a\\tb\\tc\"))", "\\tab");
    expect_warning("(def f () \"\\\\\\d+\")", "\\d is just d");
    expect_warning("(pr \"\\é\")", "\\é is just é");
    expect_none("(pr \"\\\\n \\\"n\\\"\" \\\" \\n) ; \"\\n\"");
}

Test(warnings, a_loop_that_stops_at_a_blank_line) {
    expect_warning("(whilet line (readline) (prn line))",
                   "(til line (readline ins 'eof) (= line 'eof) ...)");
    expect_warning("(def f (s) (drain (readline s)))", "(drain (readline s 'eof) (is 'eof))");
    expect_warning("(let l nil (while (set l (readline)) (prn l)))", "blank line");
    expect_warning("(til l (readline) (no l) (prn l))", "blank line");
    expect_warning("(loop l (readline) (readline) l (prn l))", "blank line");
    expect_none("(til line (readline ins 'eof) (= line 'eof) (prn line))");
    expect_none("(prn '(whilet line (readline)) '#1=(a . #1))");
    expect_none("(def readline () nil) (whilet line (readline) (prn line))");
}

Test(warnings, a_global_that_a_function_makes_by_accident) {
    expect_warning("(set count 0) (def f () (set cuont 1))", "did you mean count?");
    expect_warning("(def f () (set cuont 1)) (def g () (set cuont 2))", "which nothing reads");
    expect_warning("(def sum (xs) (set total 0) (each x xs (++ total x)) total)", "(let total");
    expect_warning("(let n 0 (def f () (set m n)))", "makes a new global, m");
    expect_warning("(def f (stack) (push 1 stak))", "stak is changed here, but never gets a first");
    expect_warning("(set o 1)", "o cannot be a variable");
    expect_none("(set count 0) (def f () (set count 1))");
    expect_none("(def start () (set state 1)) (def show () (prn state))");
    expect_none("(def f () (set depth 1)) (bind depth 0 (f))");
    expect_none("(def f () (set result 1)) (eval (read))");
    expect_none("(each x '(1 2) (set latest x))");
}

Test(warnings, a_definition_inside_a_function) {
    expect_warning("(def f (x) (def g (y) (+ x y)) (g 1))", "(let g (fn");
    expect_warning("(def f () (mac m () 1))", "this mac is inside a function");
    expect_none("(let n 0 (def next () (++ n))) (when argv (def g () 1))");
    expect_none("(mac define (name) `(def ,name () 1)) (define f)");
}

Test(warnings, a_table_or_number_that_is_taken_for_a_list) {
    expect_warning("(set tab (table)) (prn (len tab))", "len needs a list, and this is a table");
    expect_warning("(let tab (table) (each x tab (prn x)))", "(each (key . value) (cddr tab)");
    expect_warning("(map inc 5)", "map needs a list, and this is a number");
    expect_warning("(def f (xs) (each i (len xs) (prn i)))", "(for i 1 n");
    expect_warning("(let a (array '(2) 0) (foldl + 0 a))", "this is an array");
    expect_none("(let tab (table) (len (cddr tab)))");
    expect_none("(let x (table) (set x nil) (len x))");
    expect_none("(set x 0) (push 1 x) (len x)");
    expect_none("(def len (x) 0) (len (table))");
}

Test(warnings, calls_in_the_style_of_another_language) {
    expect_warning("(print \"total\" 5)", "the second argument is the stream");
    expect_warning("(read \"42\")", "(read (list \"42\"))");
    expect_warning("(def f (xs) (0 xs))", "positions count from 1");
    expect_warning("(def f (xs) (nth 0 xs))", "positions count from 1");
    expect_warning("(prn (!= 1 2))", "(~= x y)");
    expect_none("(print 1 errs) (print 1 (newq)) (read '(\"42\")) (read nil)");
}

Test(warnings, a_module_is_warned_of_in_its_own_spelling) {
    write_file("m.bel", "(export f) (def helper () 1) (def f () (set cuont (helper)))");
    expect_warning("(import \"m.bel\") (def helper () 2) (m/f)", "a new global, cuont, which");
    write_file("m.bel", "(export f) (def f () (def g () 1) (g))");
    expect_warning("(import \"m.bel\") (m/f)", "(let g (fn");
}

Test(warnings, a_comment_silences_one_form) {
    expect_warning("; belc: no-warning\n(def f ()\n  (pr \"\\n\"))\n(pr \"\\t\")", "a.bel:4:");
    expect_warning("(def f ()\n  ; belc: no-warning\n  (pr \"\\n\")\n  (pr \"\\t\"))", "a.bel:4:");
    expect_warning("(pr \"\\n\") ; belc: no-warning\n(pr \"\\t\")", "a.bel:2:");
    expect_none("(pr 1 ; belc: no-warning\n    \"\\n\")");
    expect_none("; belc: no-warning, since the host defines it\n(from-the-host)");
    expect_warning("(pr \"\\n\")\n; belc: no-warning", "a.bel:1:");
}

Test(warnings, they_do_not_crowd_out_a_mistake) {
    const char *source = "";
    for (int i = 0; i < 120; i++)
        source = format_text("%s(pr \"\\n\")\n", source);
    CommandResult result = check_source(format_text("%s(nope)", source));
    cr_expect_eq(result.status, 1);
    cr_expect(strstr(result.err, "nope is never defined") && strstr(result.err, "21 more are"));
}
