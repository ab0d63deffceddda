// The REPL with piped input, and the workspace that lies under it.
#include "belc/repl/workspace.h"
#include "rt/io/reader.h"
#include "rt/report/report.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>

// Piped input

static CommandResult pipe_in(const char *input) {
    return run_command((Command){.argv = WORDS(belc_path()), .input = input});
}

// Only the values after the last `'go` count.
static void expect_values(const char *input, const char *expected) {
    CommandResult result = pipe_in(input);
    const char *values = strstr(result.out, "\ngo\n");
    cr_assert_not_null(values, "%s%s", result.out, result.err);
    cr_expect_str_eq(values + strlen("\ngo\n"), expected, "%s%s", values, result.err);
    cr_expect_eq(result.status, 0);
}

Test(repl, prints_each_value_on_a_line) {
    CommandResult result = pipe_in("\xEF\xBB\xBF(+ 1\r\n   2) 'a ; (not read\r\n\"x\ny\" \\é 4");
    assert_output(result, "3\na\n\"x\ny\"\n\\é\n4\n");
    cr_expect_str_empty(result.err);
    assert_output(pipe_in(""), "");
}

Test(repl, goes_on_after_an_error) {
    CommandResult result = pipe_in("(set x 1) (do (set y 2) (bind x 5 (car 'a))) (list x y)\n");
    assert_output(result, "1\n(1 2)\n");
    cr_expect_not_null(strstr(result.err, "car-on-atom"));
    cr_expect_not_null(strstr(result.err, "<input 2>:1:"));
}

Test(repl, a_read_error_drops_the_rest_of_its_line) {
    CommandResult result = pipe_in("1 ) 2\n3 (a \xFF) 4\n5 (a . b c) 6\n7 (8");
    assert_output(result, "1\n3\n5\n7\n");
    cr_expect_not_null(strstr(result.err, "unexpected-terminator"));
    cr_expect_not_null(strstr(result.err, "bad-encoding"));
    cr_expect_not_null(strstr(result.err, "unterminated-list"));
}

Test(repl, exit_sets_the_status) {
    CommandResult result = pipe_in("1 (exit 3) 2");
    cr_expect_str_eq(result.out, "1\n");
    cr_expect_eq(result.status, 3);
}

Test(repl, survives_running_out_of_memory) {
    CommandResult result = run_command((Command){
        .argv = WORDS(belc_path()),
        .input = "(set x 1) (let xs nil (while t (push 1 xs))) ((afn () (+ 1 (self)))) (+ x 1)",
        .environment = WORDS("BEL_HEAP_MAX=32M")});
    assert_output(result, "1\n2\n");
}

Test(repl, loads_a_file_first) {
    write_file("a.bel",
               "(mac twice (e) `(list ,e ,e)) (def f () (twice (len argv))) (car 'a) (prn 1)");
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "repl", "a.bel", "x"),
                                        .input = "(f) (twice 2)"}),
                  "(1 1)\n(2 2)\n");
    cr_expect_eq(RUN_BELC("repl", "none.bel").status, 1);
}

Test(repl, uses_a_file_once_and_loads_it_each_time) {
    write_file("a.bel", "(pr 'a) (car x)");
    assert_output(pipe_in("(use \"a.bel\") (set x nil) (use \"a.bel\") (use \"a.bel\")"
                          "(load \"a.bel\")"),
                  "anil\nanil\nnil\nanil\n");
}

Test(repl, calls_a_use_or_load_that_an_earlier_input_defined) {
    write_file("a.bel", "(pr 'file)");
    assert_output(pipe_in("(do (set use len load len) 1) (use \"key\") (load \"a.bel\")"),
                  "1\n3\n5\n");
}

Test(repl, a_closure_does_not_give_an_applied_macro_a_global_for_its_local) {
    CommandResult result = pipe_in("(do (def make-one (y) (fn (g) (apply g nil))) 1)\n"
                                   "(do (set c (make-one 1) y 7) 2)\n(c (macro () 'y))\n");
    cr_expect_str_eq(result.out, "1\n2\n");
    cr_expect(strstr(result.err, "needs--exact"), "%s", result.err);
}

Test(repl, follows_changes_to_the_syntax) {
    expect_values("(syn \\$ (s base labels) (list 42 labels)) 'go (+ $ 1) ) 5\n(list\n$)",
                  "43\n(42)\n");
}

Test(repl, callers_see_new_definitions) {
    expect_values("(def f () 1) (mac m () 10) (def help () 100) (mac n () (help))"
                  "(def g () (list (f) (m) (n) (last '(1 2)))) (set c (fn () (m)) d (list c)) (g)"
                  "(def f () 2) (mac m () 20) (def help () 200) (def last (x) 'mine)"
                  "'go (g) ((car d))",
                  "(2 20 200 mine)\n20\n");
}

Test(repl, earlier_code_sees_later_bindings_and_macros) {
    expect_values("(set v 1) (def f (x) (list v x)) (def g (x) (later x) x) (def h (m x) (m x) x)"
                  "(mac later (place) `(set ,place 5))"
                  "'go (bind v 2 (f 3)) (bind x 4 (f 3)) (f 3) (g 1) (h later 1)",
                  "(2 3)\n(1 4)\n(1 3)\n5\n5\n");
}

Test(repl, a_macro_keeps_its_state_and_its_constants) {
    expect_values("(set n 0) (mac next () (++ n)) (mac cell () (list 'quote '(0)))"
                  "'go (next) (next) (id (cell) (cell))",
                  "1\n2\nt\n");
}

Test(repl, a_changed_special_form_reaches_later_input) {
    expect_values("(set forms (put 'after (fn (es a s r m) (mev s (cons 'mine r) m)) forms))"
                  "'go (after 1 2)",
                  "mine\n");
}

Test(repl, a_new_special_form_comes_before_a_variable) {
    expect_values("(form verbatim (es a s r m) (mev s (cons es r) m))"
                  "'go (let verbatim 1 (verbatim a b))",
                  "(a b)\n");
}

Test(repl, a_continuation_can_be_resumed_from_later_input) {
    assert_output(pipe_in("(+ 1 (ccc (fn (c) (set k c) 1))) (k 5)"), "2\n6\n");
}

Test(repl, doc_describes_names) {
    expect_values("(def f (a (o b 1)) a) (mac m args 1) (set v '(1)) 'go"
                  "(doc f) (doc 'm) (doc v) (doc none)",
                  "(f a (o b 1))\n(m . args) macro\nv is (1)\nnone is not defined\n");
    expect_values("(def doc (x) 'mine) 'go (doc car)", "mine\n");
}

Test(repl, doc_describes_imported_names) {
    write_file("m.bel", "(export f) (set x 1) (def f (x (o y x)) x)");
    expect_values("(import text as words) (import m (f)) 'go (doc words/trim) (doc f)",
                  "(text/trim s)\n  s without white space at both ends, or at one\n"
                  "(m/f x (o y x))\n");
}

Test(repl, doc_has_a_comment_for_every_standard_name) {
    CommandResult names =
        RUN_BELC("eval", "(each (name . value) globe (prn (list 'doc name))) nil");
    cr_assert_not_null(strstr(names.out, "(doc map)"));
    char *answers = format_text("%s", pipe_in(names.out).out);
    cr_expect_eq(strstr(answers, "(car x)\n  Returns") != NULL, true);
    for (const char *line; (line = strsep(&answers, "\n")) && strcmp(line, "nil") != 0;) {
        const char *comment = strsep(&answers, "\n");
        cr_assert(comment && strncmp(comment, "  ", 2) == 0, "no comment for %s", line);
    }
}

Test(repl, piped_values_are_whole_and_as_print_shows_them) {
    CommandResult result = pipe_in("(table '((a . 1))) (nof 3000 'abc) :car");
    cr_expect(strstr(result.out, "(lit tab (a . 1))\n(abc abc ") == result.out, "%s", result.out);
    cr_expect_eq(result.out_size, strlen("(lit tab (a . 1))\n(\n(lit prim car)\n") + 3000UL * 4);
}

Test(repl, that_is_the_last_value) {
    expect_values("1 'go (+ 1 2) (* that that) (car 'a) (map [+ _ that] '(1 2))",
                  "3\n9\n(10 11)\n");
}

Test(repl, a_program_may_have_its_own_that_trace_and_break) {
    write_file("a.bel", "(def has-that () (onerr 'no that))");
    expect_values("(load \"a.bel\") 'go (has-that) 5 (set that 5) 6 that", "no\n5\n5\n6\n5\n");
    expect_values("(def f () (list (that 1) (trace 2) (break 3)))"
                  "(def that (x) x) (mac trace (x) (- x)) (set break list) 'go (f)",
                  "(1 -2 (3))\n");
}

Test(repl, trace_shows_calls_and_results_in_compiled_code) {
    CommandResult result =
        pipe_in("(do (def fact (n) (if (< n 2) 1 (* n (fact (- n 1))))) (def rest (x) (cdr x)) 0)"
                "(fact 3) (trace fact 'rest) (fact 2) (let x '(1) (set (rest x) 2) x)"
                "(untrace rest) (rest nil) (untrace) (fact 2)");
    assert_output(result, "0\n6\n(fact rest)\n2\n(1 . 2)\n(fact)\nnil\nnil\n2\n");
    cr_expect_str_eq(result.err,
                     "0: (fact 2)\n  1: (fact 1)\n  1: fact returned 1\n0: fact returned 2\n");
    cr_expect(strstr(pipe_in("(trace when)").err, "only a function"));
}

Test(repl, reload_follows_use_and_import) {
    write_file("main.bel", "(use \"lib/a.bel\") (def f () (list (a) (m/m)))");
    write_file("lib/a.bel", "(import \"m.bel\") (def a () 1)");
    write_file("lib/m.bel", "(export m) (import \"n.bel\" (n)) (def m () (n))");
    write_file("lib/n.bel", "(export n) (mac n () 1)");
    write_file("b.bel", "(export b) (def b () 1)");
    CommandResult result = run_command((Command){
        .argv = WORDS(belc_path(), "repl", "main.bel"),
        .input = "(import \"b.bel\" (b)) (use \"none.bel\") (cons (b) (f))\n"
                 "(sys \"sed -i s/1/2/ b.bel lib/*\")\n:reload\n(cons (b) (f))\n"
                 "(sys \"echo '(' >> lib/n.bel\")\n:reload\n(list (b) (m/m))\n"
                 "(sys \"sed -i 's/2/3/;s/($//' b.bel lib/*\")\n:reload\n(cons (b) (f))"});
    assert_output(result, "nil\n(1 1 1)\n0\n(2 2 2)\n0\n(2 2)\n0\n(3 3 3)\n");
    cr_expect(strstr(result.err, "lib/n.bel:1:24: error: unterminated-list"), "%s", result.err);
}

// Workspaces

static Workspace workspace;

static void start_workspace(void) {
    static const BuildOptions build;
    BelVM *vm = bel_vm_new();
    cr_assert(vm && bel_load_library(vm));
    workspace = workspace_start(vm, (Options){.verify = true}, &build);
}

static void end_workspace(void) {
    bel_vm_free(workspace.vm);
    workspace_free(&workspace);
}

TestSuite(workspace, .init = start_workspace, .fini = end_workspace);

static BelValue run(const char *text) {
    BelBuffer buffer = {.bytes = (char *)text, .length = strlen(text)};
    BelOutcome outcome;
    cr_assert(
        workspace_run(&workspace, &(Piece){"test", .text = &buffer, .form = BEL_FAIL}, &outcome));
    cr_assert_eq(outcome, BEL_OUTCOME_VALUE, "%s", text);
    return workspace.vm->roots[BEL_ROOT_VALUE];
}

static BelValue count_lookup(void *context, BelInput input, BelValue value) {
    *(int *)context += input == BEL_INPUT_NAME || input == BEL_INPUT_GLOBAL;
    return value;
}

// Calls (f), and expects the evaluator to have looked up no variable for it.
static void expect_compiled(BelInt expected) {
    int lookups = 0;
    workspace.vm->globals.observer = count_lookup;
    workspace.vm->globals.observer_context = &lookups;
    cr_expect_eq(run("(f)"), BEL_FIX(expected));
    workspace.vm->globals.observer = NULL;
    cr_expect_eq(lookups, 0, "the evaluator ran, on the way to %d", (int)expected);
}

Test(workspace, the_evaluator_is_noticed) {
    int lookups = 0;
    run("(eval '(def f () (+ 1 2)))");
    workspace.vm->globals.observer = count_lookup;
    workspace.vm->globals.observer_context = &lookups;
    run("(f)");
    cr_expect_gt(lookups, 0);
}

Test(workspace, callers_stay_compiled) {
    run("(def f () (+ (g) (m 1) (abs -100)))");
    run("(def g () 1)");
    run("(def help (x) (* x 10))");
    run("(mac m (x) (help x))");
    expect_compiled(111);
    run("(def g () 2)");
    expect_compiled(112);
    run("(def help (x) (* x 20))");
    expect_compiled(122);
    run("(mac m (x) 30)");
    expect_compiled(132);
    run("(def abs (x) 200)");
    expect_compiled(232);
    run("(mac g () 3)");
    expect_compiled(233);
    run("(def m (x) 40)");
    expect_compiled(243);
}

Test(workspace, a_file_that_is_loaded_again_stays_compiled) {
    for (int i = 1; i <= 3; i++) {
        run(format_text("(mac m () %d) (def f () (car (map [+ _ (m)] '(10))))", i));
        expect_compiled(10 + i);
    }
}

static const BelCode *code_of(const char *name) {
    return BEL_CODE(bel_global_value(workspace.vm, bel_symbol_named(workspace.vm, name)));
}

Test(workspace, nothing_is_compiled_again_without_cause) {
    run("(mac m () 1) (def f (x) (if x (list (m) (unknown) (prn v))))");
    const BelCode *code = code_of("f");
    run("(def g () (f nil))");
    run("(set w 1)");
    run("(f nil)");
    cr_expect_eq(code_of("f"), code);
    run("(g)");
    code = code_of("f");
    run("(def h () (g))");
    run("(list (g) (f nil))");
    cr_expect_eq(code_of("f"), code);
}

Test(workspace, functions_that_call_each_other_are_compiled_together) {
    run("(def x-of (p) (car p))");
    run("(def f () (let p (list 1) (++ (x-of p)) (x-of p)))");
    expect_compiled(2);
    cr_expect_eq(code_of("f")->module, code_of("x-of")->module);
    run("(def x-of (p) (cdr p))");
    run("(def f () (let p (cons 1 5) (++ (x-of p)) (x-of p)))");
    expect_compiled(6);
    cr_expect_eq(code_of("f")->module, code_of("x-of")->module);
    run("(def x-of (p) (car p))");
    expect_compiled(2);
}

Test(workspace, without_credit_only_stale_functions_are_compiled_again) {
    run("(mac m () 1)");
    run("(def g () 10)");
    run("(def f () (+ (m) (g)))");
    workspace.credit = -10000;
    const BelCode *f = code_of("f"), *g = code_of("g");
    expect_compiled(11);
    cr_expect_eq(code_of("f"), f);
    run("(mac m () 2)");
    expect_compiled(12);
    cr_expect_neq(code_of("f"), f);
    cr_expect_eq(code_of("g"), g);
}

Test(repl, a_function_that_was_inlined_can_be_replaced) {
    expect_values("(def g () 1) (def f () (list (g))) (set old-g g fs (list f)) (f)"
                  "(def g () 2) 'go ((car fs)) (old-g) (do (set g (fn () 3)) (f)) (dyn g old-g (f))"
                  "(accum a (repeat 2 (a (g)) (eval '(def g () 4))))",
                  "(2)\n1\n(3)\n(1)\n(3 4)\n");
}

Test(repl, functions_that_are_compiled_together_keep_their_own_positions) {
    CommandResult result =
        pipe_in("(def g (x)\n  (list (car x))) (def f (x) (list (g x))) (f nil) (repeat 2 (f 'a))");
    cr_expect_not_null(strstr(result.err, "in g at <input 1>:2:9"), "%s", result.err);
    cr_expect_not_null(strstr(result.err, "in f at <input 2>:1:18"), "%s", result.err);
    cr_expect_not_null(strstr(result.err, "at <input 4>:1:11"), "%s", result.err);
}

Test(workspace, compiling_again_keeps_identity) {
    run("(mac m () 1) (def f () (m)) (def g () (m) (list '(a) \"text\"))");
    run("(set old-g g old (g))");
    run("(mac m () 2)");
    expect_compiled(2);
    cr_expect_eq(run("(and (id g old-g) (id (car (g)) (car old)) (id (cadr (g)) (cadr old)))"),
                 BEL_T);
}

Test(repl, compiling_again_keeps_positions) {
    CommandResult result =
        pipe_in("(mac m () 1) (def f (x)\n  (+ (m) (car x))) (mac m () 2) (f 'a)");
    cr_expect_not_null(strstr(result.err, "<input 2>:2:10"), "%s", result.err);
}

Test(workspace, goes_on_when_slots_run_out) {
    workspace.options.base = BEL_MAX_SLOTS / 2 - 1;
    BelTextReader reader = {.text = "(+ 1 2)", .length = 7};
    BelOutcome outcome;
    cr_assert(workspace_run(
        &workspace, &(Piece){"test", .form = bel_read_text(workspace.vm, &reader)}, &outcome));
    cr_expect_eq(workspace.vm->roots[BEL_ROOT_VALUE], BEL_FIX(3));
}

Test(workspace, a_form_that_is_not_compiled_has_places) {
    workspace.options.base = BEL_MAX_SLOTS / 2 - 1;
    BelBuffer text = {0}, trace = {0};
    bel_buffer_add_text(&text, "(list 1\n  (car 'a))");
    BelOutcome outcome;
    cr_assert(
        workspace_run(&workspace, &(Piece){"test", .text = &text, .form = BEL_NIL}, &outcome));
    cr_assert_eq(outcome, BEL_OUTCOME_ERROR);
    bel_report_backtrace(workspace.vm, &trace);
    cr_expect(trace.length > 0 && strstr(trace.bytes, "test:2:3"), "%s", trace.bytes);
    bel_buffer_free(&text);
    bel_buffer_free(&trace);
}
