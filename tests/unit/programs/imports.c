// `import` and `export`, in every way of running. The standard modules have transcripts.
#include "rt/include/bel.h"
#include "tests/unit/support/modes.h"

#include <criterion/criterion.h>
#include <string.h>

static const char shapes[] = "(export area twice calls)\n"
                             "(prn 'shapes)\n"
                             "(set calls 0)\n"
                             "(def square (x) (++ calls) (* x x))\n"
                             "(def area (r) (* 3 (square r)))\n"
                             "(mac twice (x) `(square (square ,x)))\n";

static CommandResult load_late(void) {
    write_file("late.bel", "(load (append \"main\" \".bel\"))");
    return RUN_BELC("run", "late.bel");
}

static void expect_everywhere(const char *source, const char *expected) {
    assert_output(run_bel(source), expected);
    assert_output(RUN_BELC("run", "--exact", "main.bel"), expected);
    assert_output(load_late(), expected);
}

static void expect_refused(const char *source, const char *place, const char *words) {
    CommandResult compiled = run_bel(source);
    assert_error(compiled, place);
    assert_error(compiled, words);
    assert_error(load_late(), words);
}

Test(imports, each_form_gives_its_names_and_a_module_runs_once) {
    write_file("lib/shapes.bel", shapes);
    write_file("lib/solids.bel", "(import \"shapes.bel\" (area)) (export volume area)\n"
                                 "(def square (x) 'other) (def volume (r h) (* h (area r)))");
    static const char expected[] = "shapes \n12 12 12 24 12 16 mine 7 \n";
    expect_everywhere("(def square (x) 'mine)\n"
                      "(import \"lib/shapes.bel\") (import \"lib/../lib/shapes.bel\" as s)\n"
                      "(import \"lib/shapes.bel\" (area)) (import \"lib/solids.bel\")\n"
                      "(prn (shapes/area 2) (s/area 2) (area 2) (solids/volume 2 2)\n"
                      "     (solids/area 2) (s/twice 2) (square 1) s/calls)",
                      expected);
    assert_output(run_in_mode("build", (Command){0}, scratch_path("main.bel")), expected);
    assert_output(RUN_BELC("check", "main.bel", "lib/shapes.bel"), "");
}

Test(imports, two_files_of_one_name_stay_apart) {
    write_file("a/list.bel", "(export f) (def helper () 'a) (def f () (helper))");
    write_file("b/list.bel", "(export f) (def helper () 'b) (def f () (helper))");
    expect_everywhere("(import \"a/list.bel\" as a) (import \"b/list.bel\" as b) (import list)\n"
                      "(prn (a/f) (b/f) (list/range 2))",
                      "a b (1 2) \n");
}

Test(imports, data_keeps_its_spelling_and_code_does_not) {
    write_file("m.bel", "(export data built helped list)\n"
                        "(def square (x) (* x x))\n"
                        "(tem shape square 1)\n"
                        "(def list square (bel/list 'square square))\n"
                        "(def data (x)\n"
                        "  `(square ,(square 2) ,(case x square 'yes 'no) ,(list 1)\n"
                        "    ,((make shape square 5) 'square) . ,(eval '(square 3))))\n"
                        "(mac built (x) (cons 'square `(,x)))\n"
                        "(def expansion (x) `(square ,x))\n"
                        "(mac helped (x) (expansion x))\n");
    expect_everywhere("(import m) (prn (m/data 'square) (m/built 3) (m/helped 4))",
                      "(square 4 yes (square (1)) 5 . 9) 9 16 \n");
}

Test(imports, a_pattern_is_not_a_call) {
    write_file("m.bel", "(export all) (def f () 'global)\n"
                        "(def a (form f) (list form f))\n"
                        "(def b (make x f (o y (case x f 'key 'other))) (list f y))\n"
                        "(def c () (with (make f (tem f) '(5 6)) (list (make) f)))\n"
                        "(mac d (x) `(let (vir f) ,x f))\n"
                        "(def all () (list (a 1 2) (b 3 'f 4) (c) (d '(7 8))))");
    expect_everywhere("(import m) (pr (m/all))", "((1 2) (4 key) (global 6) 8)");
}

Test(imports, a_local_or_an_own_name_is_not_the_standard_form) {
    write_file("m.bel", "(export all) (set x 1)\n"
                        "(def make (y) y)\n"
                        "(def a (form) (form x))\n"
                        "(def b () (let case (case 'x x list) (case x x x x)))\n"
                        "(def c () ((rfn loop (y) (or y (loop (case 'x x 'key)))) nil))\n"
                        "(def all () (list (make x) (a list) (b) (c) (bel/case 'x x 2)))");
    expect_everywhere("(import m) (pr (m/all))", "(1 (1) (1 1 1 1) key 2)");
}

Test(imports, a_name_is_found_on_the_search_path) {
    write_file("far/shapes.bel", shapes);
    write_file("main.bel", "(import shapes) (prn (shapes/area 1))");
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", "main.bel"),
                                        .environment = WORDS("BEL_PATH=none::far")}),
                  "shapes \n3 \n");
}

Test(imports, mistakes_are_reported_where_they_are) {
    write_file("shapes.bel", shapes);
    write_file("a.bel", "(import b)");
    write_file("b.bel", "\n(import a)");
    write_file("lacks.bel", "(export\n nothing)");
    write_file("open.bel", "\n(def f (");
    write_file("other.bel", "(export area) (set area 1)");
    expect_refused("(import a)", "b.bel:2:", "a.bel imports b.bel, which imports a.bel");
    expect_refused("\n(import nosuch)", "main.bel:2:", "there is no module nosuch");
    expect_refused("(import \"no.bel\")", "main.bel:1:", "cannot import no.bel");
    expect_refused("(import shapes)\n(prn (shapes/square 2))", "main.bel:2:7",
                   "shapes does not export square");
    expect_refused("(import shapes (area square))", "main.bel:1:22", "does not export square");
    expect_refused("(import lacks)", "lacks.bel:2:2", "nothing is exported, and not defined");
    expect_refused("(import open)", "open.bel:2:", "unterminated-list");
    expect_refused("(import shapes as)", "main.bel:1:", "an import is (import module)");
    expect_refused("(import shapes (area))\n(def area ())", "main.bel:2:", "area is imported");
    expect_refused("(import shapes (area))\n(import other (area))",
                   "main.bel:2:", "area is imported already");
    expect_refused("(import shapes)\n(shapes/area 'x)", "shapes.bel:4:", "mistype");
}

Test(imports, a_program_keeps_its_own_import_and_export) {
    expect_everywhere("(def export (x) (prn 'out x)) (let n 1 (def import (x) (prn 'in x n)))\n"
                      "(import \"goods\") (export 2)",
                      "in \"goods\" 1 \nout 2 \n");
}

Test(imports, a_standard_module_does_not_see_redefinitions) {
    expect_everywhere("(def floor (x) 0) (mac each x nil) (import list (range sum))\n"
                      "(prn (sum (range 4)) (eval (list 'list/zip ''(1) ''(2))))",
                      "10 ((1 2)) \n");
}

Test(imports, dyn_does_not_hide_the_locals_of_a_standard_module) {
    expect_everywhere("(import list) (prn (bind start 7 (bind i 1 (list/range 2))))", "(1 2) \n");
    CommandResult result = run_bel("(import list) (list/range 'a)");
    assert_error(result, "needs its parameter start to");
    assert_error(result, "called as (list/range (t start real) (o end)");
}

Test(imports, args_exits_on_a_mistake) {
    static const char *const cases[][2] = {{"--nope", "there is no option --nope"},
                                           {"-vx", "there is no option -x"},
                                           {"--verbose=1", "--verbose takes no value"},
                                           {"-o", "--out needs a value"},
                                           {"-v", "FILE is missing"}};
    write_file("main.bel", "(import args) (args/parse '(\"tool\" \"Does.\" (flag verbose \\v \"V\")"
                           " (option out \\o \"O\") (operand file \"F\")))");
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        CommandResult result = RUN_BELC("run", "main.bel", cases[i][0]);
        cr_expect_eq(result.status, 2);
        cr_expect_str_eq(result.err,
                         format_text("tool: %s\nusage: tool [options] FILE\n", cases[i][1]));
    }
    cr_expect_not_null(strstr(RUN_BELC("run", "main.bel", "a", "b").err, "no use for 'b'"));
}

Test(imports, a_call_into_a_module_is_inlined) {
    write_file("m.bel", "(export first) (def first (x) (car x))");
    write_file("main.bel", "(import m as s) (def f (x) (s/first x))");
    const char *code = strstr(RUN_BELC("emit", "--stage", "opt", "main.bel").out, "; f\n");
    cr_assert_not_null(code);
    cr_expect_not_null(strstr(code, " = car("), "%s", code);
}

Test(imports, a_closed_program_has_only_the_definitions_that_it_reaches) {
    write_file("main.bel", "(import text) (pr (text/upper \"a\"))");
    const char *code = RUN_BELC("emit", "--stage", "expand", "main.bel").out;
    cr_expect(strstr(code, "text//%upper") && !strstr(code, "text//%lower"), "%s", code);
    expect_everywhere("(import text) (pr ((eval (sym \"text/lower\")) \"A\"))", "a");
    expect_everywhere("(import text) (mac lower () (sym \"text/lower\")) (pr ((lower) \"A\"))",
                      "a");
}

Test(imports, an_executable_has_only_what_it_imports) {
    write_file("late.bel", "(import list)");
    write_file("main.bel", "(load (append \"late\" \".bel\"))");
    assert_error(run_in_mode("build", (Command){0}, scratch_path("main.bel")), "no module list");
}

Test(imports, the_repl_remembers_imports_and_can_retry_one) {
    write_file("shapes.bel", shapes);
    write_file("fails.bel", "(export x) (set x (car seed-list))");
    CommandResult result =
        run_command((Command){.argv = WORDS(belc_path()),
                              .input = "(import shapes as s)\n(import shapes (twice))\n(s/area 1)\n"
                                       "(twice 2)\n(import fails)\n(set seed-list '(7))\n"
                                       "(import fails)\nfails/x\n(import list)\n(list/range 2)\n"});
    cr_expect_str_eq(result.out, "shapes \nnil\nnil\n3\n16\n(7)\nnil\n7\nnil\n(1 2)\n", "%s%s",
                     result.out, result.err);
}

Test(imports, a_host_decides_what_a_sandbox_imports) {
    const char *file =
        format_text("(import \"%s\" (f))", write_file("m.bel", "(export f) (def f () 4)"));
    BelVM *open = bel_open(0), *sandbox = bel_open(BEL_SANDBOX);
    BelHandle *result;
    cr_assert_eq(bel_eval(open, "test", file, NULL), BEL_OK, "%s", bel_error_message(open));
    cr_assert_eq(bel_eval(open, "test", "(import list as l) (l/range (f))", &result), BEL_OK);
    cr_expect_str_eq(bel_show(open, result, NULL), "(1 2 3 4)");

    cr_expect_eq(bel_eval(sandbox, "test", "(import list)", NULL), BEL_ERROR);
    cr_expect_not_null(strstr(bel_error_message(sandbox), "forbidden"));
    cr_expect_eq(bel_allow_import(sandbox, "nosuch"), BEL_ERROR);
    cr_expect_eq(bel_allow_import(sandbox, "list"), BEL_OK);
    cr_expect_eq(bel_eval(sandbox, "test", "(import list) (list/range 2)", NULL), BEL_OK);
    cr_expect_eq(bel_eval(sandbox, "test", file, NULL), BEL_ERROR);
    cr_expect_not_null(strstr(bel_error_message(sandbox), "forbidden"));
    bel_close(open);
    bel_close(sandbox);
}
