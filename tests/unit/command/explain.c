// The notes of `--explain`.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>

static const char *notes_on(const char *source) {
    write_file("a.bel", source);
    CommandResult result = RUN_BELC("emit", "--explain", "a.bel");
    cr_assert_eq(result.status, 0, "%s", result.err);
    return result.err;
}

static void expect_note(const char *source, const char *place, const char *words) {
    const char *notes = notes_on(source);
    cr_expect_not_null(strstr(notes, format_text("a.bel:%s: note: %s", place, words)), "%s\n%s",
                       source, notes);
}

Test(explain, a_plain_program_has_no_notes) {
    write_file("b.bel", "(def g (x) x)");
    write_file("c.bel", "(def h (x) x)");
    cr_expect_str_empty(notes_on("(use \"b.bel\") (load \"c.bel\") (mac m (x) `(g ,x))"
                                 "(set tab (table) code '(def g () (dyn x 1 2)))"
                                 "(def f (x k) (++ (tab x)) (k (m (h x))))"));
}

Test(explain, a_macro_that_is_left_to_run_time) {
    expect_note("(mac m (e) (prn e) e)\n(def f () (m 1))", "2:11",
                "expanded at run time, and compiled to bytecode if it grows hot: the macro has an "
                "effect");
}

Test(explain, a_function_that_is_never_compiled) {
    expect_note("(def f () scope)", "1:11", "left to the evaluator: this form mentions scope");
}

Test(explain, guards) {
    expect_note("(set debug t) (mac note (x) (if debug x))\n(def f () (note 1))", "2:11",
                "guarded: each evaluation checks debug,");
    expect_note("(mac m () (car '(1)))\n(def f () (m))", "2:11",
                "guarded: each evaluation checks a constant");
}

Test(explain, code_that_arrives_at_run_time) {
    expect_note("(map eval argv)", "1:6", "eval runs its code in the evaluator");
    expect_note("(load (car argv))", "1:2", "this load runs its code in the evaluator");
    expect_note("(load (car argv))\n(main)", "2:1", "only run-time code can define main,");
}

Test(explain, constants_that_would_make_functions_stale) {
    expect_note("(def f (n) n)\n(eval '(dyn n 1 nil))", "2:8",
                "if this is evaluated, the functions that use the name n, such as f, go stale");
    expect_note("(def f (n) (abs n))\n(map eval '(1 (set a 1 abs -)))", "2:15",
                "if this is evaluated, the functions that use abs go stale");
    expect_note("(mac m () 1) (def f () (m))\n(eval '(mac m () 2))", "2:8",
                "if this is evaluated, the functions that use m go stale");
    expect_note("(def f () 1) (f)\n(eval '(def f () 2))", "2:8",
                "if this is evaluated, calls of f are no longer direct");
    cr_expect_null(strstr(notes_on("(def f (n) n) (eval '#1=((dyn k 1 (def g () 2)) . #1))"),
                          "if this is evaluated"));
}

Test(explain, calls_that_cannot_be_direct) {
    expect_note("(def f () 1) (def f () 2)\n(f)", "2:1",
                "no call of f is direct or inlined: it is");
    expect_note("(dyn + -\n(+ 1 2))", "2:1", "no call of + is direct or inlined: dyn binds it");
}

Test(explain, hooks) {
    expect_note("(com (isa 'version) <)", "1:2", "a change to comfns ");
    expect_note("(vir ring (f args) nil)", "1:1", "a change to virfns ");
    expect_note("(loc (isa 'ring) (f args a s r m) nil)", "1:1", "a change to locfns ");
    expect_note("(form verbatim (es a s r m) nil)", "1:1", "a change to forms ");
    expect_note("(pop locfns)", "1:1", "a change to locfns ");
}
