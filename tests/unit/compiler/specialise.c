// What the specialiser achieves, as `--stage fast` shows it.
#include "belc/driver/compile.h"
#include "belc/front/source.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

// How often the fast paths of a program's function `f` mention something, after the first `start`.
static int count_after(const char *source, const char *start, const char *wanted) {
    Arena arena = {0};
    Program program;
    Emitted emitted = {0};
    cr_assert(program_open(&program, &arena, (Options){.verify = true}));
    cr_assert(source_add_text(&program, "test.bel", source, strlen(source)));
    cr_assert(compile(&program, STAGE_SPECIALISE, &emitted));
    const char *text = strstr(emitted.text.bytes, "; f\n");
    cr_assert_not_null(text);
    const char *end = strstr(text, "\n\n");
    text = strstr(text, start);
    cr_assert_not_null(text);
    int found = 0;
    while ((text = strstr(text + 1, wanted)) != NULL && (!end || text < end))
        found++;
    bel_buffer_free(&emitted.text);
    program_close(&program);
    arena_free(&arena);
    return found;
}

static int count(const char *source, const char *wanted) {
    return count_after(source, "fn", wanted);
}

static int count_in_loop(const char *source, const char *wanted) {
    return count_after(source, "needs-no-poll", wanted);
}

Test(specialise, a_tag_is_tested_once) {
    cr_expect_eq(count("(def f (x) (+ (* x x) x 1))", "is-fixnum"), 1);
}

Test(specialise, a_read_is_used_again_until_a_store) {
    cr_expect_eq(count("(def f (x) (list (car x) (car x)))", "-car("), 1);
    cr_expect_eq(count("(def f (x y) (list (car x) (xar y 1) (car x)))", "-car("), 2);
}

Test(specialise, floats_are_boxed_only_at_the_end) {
    cr_expect_eq(count("(def f (x) (- (* (float x) 3) (sqrt x)))", "box("), 1);
}

Test(specialise, a_float_from_another_function_is_expected) {
    const char *source = "(def f (x y) (* x y)) (set g f) (g (float 1) 2)";
    cr_expect_eq(count(source, "double-multiply"), 1);
}

Test(specialise, a_fraction_from_another_function_does_not_leave) {
    cr_expect_eq(count("(def f (x) (+ x 1)) (set g f) (g 1/2)", "is-fixnum"), 0);
}

Test(specialise, an_array_needs_no_call) {
    const char *source = "(set a (array '(3) 0)) (def f (i) (set (a i) (+ (a i) 1)))";
    cr_expect_eq(count(source, "call("), 0);
    cr_expect_eq(count(source, "in-bounds"), 1);
}

Test(specialise, a_field_is_found_once) {
    cr_expect_eq(count("(tem p x 0) (def f (p) (++ p!x p!x))", "-field("), 1);
}

Test(specialise, functions_that_are_tied_with_set_become_a_loop) {
    const char *source = "(def f (n) (with (a nil b nil)"
                         "  (set a (fn (n) (if (= n 0) 'a (b (- n 1))))"
                         "       b (fn (n) (if (= n 0) 'b (a (- n 1)))))"
                         "  (a n)))";
    cr_expect_eq(count(source, "call(") + count(source, "direct") + count(source, "cell"), 0);
}

Test(specialise, wide_calls_of_the_library_make_no_list) {
    const char *source = "(def f (x) (if (in x 1 2 3 4 5 6) (+ x x x x x x x x x) (< 1 2 x 4 5)))";
    cr_expect_eq(count(source, "join("), 0);
}

Test(specialise, an_early_return_captures_nothing) {
    cr_expect_eq(count("(def f (xs) (ccc (fn (k) (each x xs (if x (k x))))))", "ccc("), 0);
    cr_expect_eq(count("(def f (xs) (ccc (fn (k) (after (k 1) (prn)))))", "ccc("), 1);
}

Test(specialise, a_loop_over_a_list_makes_one_test_of_it) {
    const char *source = "(def f (xs n) (if xs (f (cdr xs) (+ n 1)) n))";
    cr_expect_eq(count_in_loop(source, "is-cons"), 1);
    cr_expect_eq(count_after(source, "cons-cdr", "if xs"), 1, "nil is tested only at the end");
}

Test(specialise, a_loop_does_not_carry_what_only_a_late_macro_would_change) {
    const char *source = "(def f (gs i) (when gs ((car gs) i) (f (cdr gs) i))) (eval (read))";
    cr_expect_eq(count_after(source, "loop", ", i%"), 1, "as the argument of the call");
}

Test(specialise, a_loop_reads_the_lock_once) {
    cr_expect_eq(count_in_loop("(def f (g x) (repeat 9 (set x (g x))) x)", "= lock("), 0);
    cr_expect_eq(count_in_loop("(def f (g x) (repeat 9 (atomic (set x (g x)))) x)", "= lock("), 1);
}

Test(specialise, an_array_that_is_written_out_has_no_pairs) {
    const char *source = "(def vector xs `(lit arr ,@xs)) (def f (x) (vector x 2 3))";
    cr_expect_eq(count(source, "new-array(3"), 1);
    cr_expect_eq(count(source, "join(") + count(source, "%splice"), 0);
    cr_expect_eq(count("(def f (xs) (cons 'lit 'arr xs))", "array"), 0);
}

Test(specialise, the_size_of_an_array_is_asked_of_the_array) {
    cr_expect_eq(count("(def f (v) (len:cddr v)) (array nil)", "%count-pairs(v%"), 1);
}

Test(specialise, a_quotient_that_is_only_rounded_is_no_fraction) {
    cr_expect_eq(count("(def f (a b) (ceil (/ a b)))", "rough-quotient"), 1);
    cr_expect_eq(count("(def f (a b) (let q (/ a b) (list (ceil q) q)))", "rough-quotient"), 0);
}

Test(specialise, a_record_that_is_only_read_is_not_searched) {
    const char *source = "(tem v x 0 y 0) (def v (x y) (make v x x y y))"
                         "(def f (a) (let p (v a 2) (+ p!x p!y)))";
    cr_expect_eq(count(source, "-field(") + count(source, "= element("), 0);
}

Test(specialise, a_function_that_is_passed_by_name_is_inlined_in_an_open_program) {
    cr_expect_eq(count("(def g (x) (+ x 1)) (def f (xs) (map g xs)) (eval (read))", "call("), 0);
}

Test(specialise, what_a_loop_does_not_change_is_tested_before_it) {
    const char *source = "(def f (v n k) (for i 1 n (set (v i) (* (v i) (sqrt k)))))"
                         "(set g f) (g (array '(3) (float 1)) 3 (float 2))";
    cr_expect_eq(count(source, "is-array"), 1);
    cr_expect_eq(count_in_loop(source, "is-array") + count_in_loop(source, "order-is-plain") +
                     count_in_loop(source, "sqrt"),
                 0);
    cr_expect_eq(count_in_loop(source, "in-bounds"), 1);
}

Test(specialise, nothing_is_hoisted_past_a_call) {
    cr_expect_eq(count_in_loop("(def f (n g) (for i 1 n (g)))", "order-is-plain"), 1);
}

Test(specialise, a_float_that_is_set_once_is_a_constant) {
    cr_expect_eq(count("(set k (float 1/2)) (def f (x) (* k x))", "global-get"), 0);
}

Test(specialise, a_store_to_one_field_leaves_the_others_known) {
    const char *source = "(tem p x 0 y 0) (def f (p) (list p!y (set p!x 1) p!y))";
    cr_expect_eq(count(source, "= element("), 1);
}

Test(specialise, a_function_with_one_call_is_inlined) {
    const char *large = "(def g (a b) (list (* a a a a a a) (* b b b b b b) (+ a b a b a b a b)))";
    char source[256];
    snprintf(source, sizeof source, "%s (def f (x) (g x 1))", large);
    cr_expect_eq(count(source, "direct g"), 0);
    snprintf(source, sizeof source, "%s (def f (x) (g x (g x 1)))", large);
    cr_expect_eq(count(source, "direct g"), 2);
}

Test(specialise, a_recursion_under_cons_is_a_loop) {
    cr_expect_eq(count("(def f (xs) (if xs (cons 0 (car xs) (f (cdr xs)))))", "direct"), 0);
}

Test(specialise, a_base_case_needs_no_call) {
    const char *source =
        "(def f (x) (if (id x 'leaf) 1 (do (prn x x x x x x) (+ (f (car x)) (f (cdr x))))))";
    cr_expect_gt(count(source, "'leaf"), count(source, "direct f"));
}

Test(specialise, a_composition_makes_no_list_of_arguments) {
    cr_expect_eq(count("(def g (x) (* x x)) (def f (x) (g:dec:g x)) (eval (read))", "apply"), 0);
}

Test(specialise, the_one_function_that_is_ever_passed_is_inlined) {
    const char *source =
        "(def f (less x) (if (less (car x) 0) 1 (+ 1 (f less (cdr x))))) (f < '(1))";
    cr_expect_eq(count(source, "call("), 0);
    cr_expect_gt(count(source, "fixnum-less"), 0);
}
