// Code that is compiled in a running VM, under the limits that a host can set. The tests reach past
// bel.h only to set the threshold and to see whether a function has been compiled.
#include "rt/evaluate/tier.h"
#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/include/bel.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static BelVM *vm;
static int ticks;

static BelHandle *tick(BelVM *in, void *data, size_t count, BelHandle *const *arguments) {
    (void)data, (void)count, (void)arguments;
    return bel_new_integer(in, ++ticks);
}

static BelHandle *call_back(BelVM *in, void *data, size_t count, BelHandle *const *arguments) {
    (void)data;
    BelHandle *result;
    bel_call(in, arguments[0], count - 1, arguments + 1, &result);
    return result;
}

static void open_vm(void) {
    vm = bel_open(BEL_SANDBOX);
    cr_assert_not_null(vm);
    cr_assert_eq(bel_define(vm, "tick", 0, tick, NULL), BEL_OK);
    cr_assert_eq(bel_define(vm, "from-c", BEL_VARIADIC, call_back, NULL), BEL_OK);
}

static void close_vm(void) {
    bel_close(vm);
}

TestSuite(hot_code, .init = open_vm, .fini = close_vm, .timeout = 300);

// The printed value, or the message.
static const char *outcome_of(const char *source) {
    BelHandle *result;
    return format_text("%s", bel_eval(vm, "test", source, &result) == BEL_OK
                                 ? bel_show(vm, result, NULL)
                                 : bel_error_message(vm));
}

static void expect_value(const char *source, const char *expected) {
    const char *outcome = outcome_of(source);
    cr_expect_str_eq(outcome, expected, "%.200s gave %.200s", source, outcome);
}

static void expect_status(const char *source, BelStatus status) {
    cr_expect_eq(bel_eval(vm, "test", source, NULL), status, "%.200s: %s", source,
                 bel_error_message(vm));
}

static bool is_compiled(const char *name) {
    BelValue f = bel_global_value(vm, bel_symbol_named(vm, name));
    cr_assert(bel_is_source_closure(f), "%s", name);
    BelValue record = BEL_FREE(f, BEL_SOURCE_RECORD);
    BelValue unit = record == BEL_NIL ? BEL_NIL : bel_fields(record)[BEL_RECORD_UNIT];
    return unit != BEL_NIL && bel_unit_of(unit)->gate;
}

static const char *repeated(const char *text, int count) {
    size_t length = strlen(text);
    char *all = allocate_lasting(length * (size_t)count + 1);
    for (int i = 0; i < count; i++)
        memcpy(all + length * (size_t)i, text, length + 1);
    return all;
}

static const char *nested(const char *before, const char *middle, const char *after, int depth) {
    return format_text("%s%s%s", repeated(before, depth), middle, repeated(after, depth));
}

Test(hot_code, a_function_is_compiled_once_it_is_hot) {
    expect_value("(def f (x) (+ x 1)) (f 1)", "2");
    cr_expect_not(is_compiled("f"));
    expect_value("(last (map f (nof 500 1)))", "2");
    cr_expect(is_compiled("f"));
}

// Steps and interrupts

static const char *const endless[] = {
    "(while t)",
    "(def f () (f)) (f)",
    "(def f () (g)) (def g () (f)) (f)",
    "((afn (n) (self (+ n 1))) 0)",
    "(while t (from-c (fn () (repeat 200 nil))))",
    "(thread (while t)) ",
    "(atomic (safe (while t)))",
    "(let k (ccc idfn) (k k))",
    "(def f (k) (k k)) (while t (f (ccc idfn)))",
    "(set n 0) (mac m (e) (++ n) e) (while t (m 1))",
    "(set c '(1)) (def p () (car c)) (while t (set ((idfn p)) 2))",
    "(while t (let f (eval '(fn (x) x)) (repeat 300 (f 1))))",
    "(def f () (m)) (while t (mac m () 1) (repeat 300 (f)))",
    "(com (fn (x) (while t)) <) (while t (< 1 2))",
};

Test(hot_code, a_budget_ends_every_loop) {
    bel_limit_steps(vm, 300000);
    for (size_t i = 0; i < sizeof endless / sizeof endless[0]; i++) {
        expect_status(endless[i], BEL_NO_STEPS);
        expect_value("(map inc '(1 2))", "(2 3)");
    }
}

Test(hot_code, a_budget_counts_the_turns_of_a_compiled_loop) {
    expect_value("(set n 0) (def count-to (end) (while (< n end) (++ n))) (count-to 1000) n",
                 "1000");
    bel_limit_steps(vm, 100000);
    expect_status("(count-to 1000000)", BEL_NO_STEPS);
    expect_value("(< 10000 n 110000)", "t");
}

// The macro is in a branch that is never taken, so only the compiler runs it.
Test(hot_code, a_macro_that_never_ends_leaves_the_program_its_budget) {
    expect_status("(mac spin () (while t)) (def f (x) (if x (list (spin) (spin) (spin)) 1))",
                  BEL_OK);
    bel_limit_steps(vm, 100000);
    expect_value("(let sum 0 (repeat 3000 (++ sum (f nil))) sum)", "3000");
}

Test(hot_code, compiling_does_not_spend_a_budget_that_the_evaluator_would_keep_to) {
    expect_status("(def make-one (i) (eval `(fn (x) (case x a (map [+ _ ,i] '(1 2)) b 2 3))))"
                  "(def work () (for i 1 200 (let f (make-one i) (for j 1 110 (f 'c)))))",
                  BEL_OK);
    uint64_t steps = 10000;
    vm->tier.enabled = false;
    do
        bel_limit_steps(vm, steps += steps / 4);
    while (bel_eval(vm, "test", "(work)", NULL) != BEL_OK);
    vm->tier.enabled = true;
    bel_limit_steps(vm, steps);
    expect_status("(work)", BEL_OK);
}

static void *interrupt_soon(void *context) {
    (void)context;
    nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
    bel_interrupt(vm);
    return NULL;
}

static void expect_interrupted(const char *source) {
    pthread_t thread;
    cr_assert_eq(pthread_create(&thread, NULL, interrupt_soon, NULL), 0);
    expect_status(source, BEL_INTERRUPTED);
    pthread_join(thread, NULL);
    expect_value("(map inc '(1 2))", "(2 3)");
}

Test(hot_code, an_interrupt_ends_every_loop) {
    for (size_t i = 0; i < sizeof endless / sizeof endless[0]; i++)
        expect_interrupted(endless[i]);
}

Test(hot_code, an_interrupt_is_not_lost_in_the_compiler) {
    vm->tier.threshold = 0;
    expect_interrupted("(mac spin () (while t)) (while t ((eval '(fn (x) (if x (spin)))) nil))");
    expect_interrupted(format_text("(while t ((eval '(fn (x) (if x (list %s)))) nil))",
                                   repeated("(map [+ _ 1] x) ", 200)));
}

// Memory

Test(hot_code, a_compiled_loop_can_run_out_of_memory_and_recover) {
    bel_limit_heap(vm, 4 << 20);
    expect_status("(let xs nil (while t (push 1 xs)))", BEL_NO_MEMORY);
    expect_status("(def down () (+ 1 (down))) (down)", BEL_NO_MEMORY);
    expect_value("(nof 3 (eif e (down) e e))", "(out-of-memory out-of-memory out-of-memory)");
    cr_expect(is_compiled("down"));
}

Test(hot_code, a_macro_that_fills_the_heap_in_the_compiler_does_no_harm) {
    bel_limit_heap(vm, 2 << 20);
    expect_value("(mac hog () (let xs nil (while t (push 1 xs))))"
                 "(mac power () ((afn (n) (self (* n n))) 3))"
                 "(mac deep () ((afn () (+ 1 (self)))))"
                 "(def f (x) (if x (list (hog) (power) (deep)) 1))"
                 "(let sum 0 (repeat 1000 (++ sum (f nil))) sum)",
                 "1000");
    expect_status("(f t)", BEL_NO_MEMORY);
}

Test(hot_code, code_that_is_kept_counts_toward_the_heap_s_limit) {
    vm->tier.threshold = 0;
    bel_limit_heap(vm, 2 << 20);
    expect_status(format_text("(set kept nil n 0 code '(fn (x) (if x (list %s))))"
                              "(while t (push (eval code) kept) ((car kept) nil) (++ n))",
                              repeated("(+ (car x) 1) ", 100)),
                  BEL_NO_MEMORY);
    expect_value("(set kept nil) (< n 2000)", "t");
}

Test(hot_code, lambdas_that_are_heated_and_dropped_take_no_room) {
    write_file("main.bel", "(set sum 0)\n"
                           "(for i 1 30000\n"
                           "  (withs (v (sym (append \"v\" (prs i)))\n"
                           "          f (eval `(fn (,v) (+ ,v ,i))))\n"
                           "    (++ sum (+ (f 0) (f 0) (f 0)))))\n"
                           "(pr sum)");
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", "main.bel"),
                                        .environment = WORDS("BEL_HOT=1", "BEL_HEAP_MAX=2M")}),
                  "1350045000");
}

// The C stack

typedef struct Errand {
    const char *source;
    const char *outcome;
} Errand;

static void *run_errand(void *context) {
    Errand *errand = context;
    errand->outcome = outcome_of(errand->source);
    return NULL;
}

// The IR's verifier does not watch the stack.
static void expect_on_small_stack(const char *source, const char *expected) {
    unsetenv("BELC_VERIFY");
    Errand errand = {source, NULL};
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 256 << 10);
    cr_assert_eq(pthread_create(&thread, &attributes, run_errand, &errand), 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    cr_expect_str_eq(errand.outcome, expected, "%.100s gave %.200s", source, errand.outcome);
}

static void expect_body(const char *body, const char *expected) {
    expect_on_small_stack(format_text("(def f (x) %s) (f 1) (f 1)", body), expected);
}

Test(hot_code, deep_code_fits_a_small_stack) {
    vm->tier.threshold = 0;
    expect_status("(def g (x) (if (or (atom x) (number x)) x (g (car x))))"
                  "(mac down (n e) (if (= n 0) e `(idfn (down ,(- n 1) ,e))))",
                  BEL_OK);
    for (int depth = 15; depth < 4000; depth *= 2) {
        expect_body(nested("(* 1 ", "x", ")", depth), "1");
        expect_body(nested("(g ", "x", ")", depth), "1");
        expect_body(nested("(if (g x) ", "x", " 0)", depth), "1");
        expect_body(nested("(if ", "x", " x 0)", depth), "1");
        expect_body(nested("(let x (g x) ", "x", ")", depth), "1");
        expect_body(nested("(apply (fn () ", "x", ") nil)", depth), "1");
        expect_body(nested("(after ", "x", " nil)", depth), "1");
        expect_body(nested("(set x ", "1", ")", depth), "1");
        expect_body(format_text("(set %s 1)", nested("(if x ", "x", ")", depth)), "1");
        expect_body(format_text("(let %s '%s y)", nested("(", "y", ")", depth),
                                nested("(", "1", ")", depth)),
                    "1");
        expect_body(format_text("(g `%s)", nested("(", ",(sym \"a\")", ")", depth)), "a");
        expect_body(format_text("(down %d x)", depth), "1");
    }
}

Test(hot_code, long_code_fits_a_small_stack) {
    vm->tier.threshold = 0;
    expect_status("(def g (x) (if (or (atom x) (number x)) x (g (car x))))", BEL_OK);
    for (int length = 30; length < 8000; length *= 2) {
        expect_body(repeated("(g x) ", length), "1");
        expect_body(format_text("%s x", repeated("(if (g x) (g x)) ", length)), "1");
        expect_body(format_text("(* %s)", repeated("(g x) ", length)), "1");
        expect_body(format_text("(and %s)", repeated("(g x) ", length)), "1");
        expect_body(format_text("(if %s x)", repeated("(no x) 0 ", length)), "1");
        expect_body(format_text("(case x %s 1 1)", repeated("a 0 ", length / 2)), "1");
        expect_body(format_text("(let (%s) (nof %d x) y)", repeated("y ", length), length), "1");
    }
}

Test(hot_code, macros_that_need_much_stack_fit_a_small_one) {
    vm->tier.threshold = 0;
    expect_status("(def depth (n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))"
                  "(mac deep () (/ (depth 20000) 20000))"
                  "(mac big () (let n (^w 7 100000) (floor (/ (* n n) (- (* n n) n)))))",
                  BEL_OK);
    for (int depth = 1; depth < 300; depth *= 3) {
        expect_body(nested("(* 1 ", "(deep)", ")", depth), "1");
        expect_body(nested("(* 1 ", "(big)", ")", depth), "1");
    }
}

Test(hot_code, code_grows_hot_at_any_depth_of_calls_from_c) {
    vm->tier.threshold = 0;
    expect_on_small_stack(
        format_text("(def dive () ((eval '(fn (x) %s)) 1) (from-c dive)) (eif e (dive) e e)",
                    nested("(+ (car (list x)) ", "1", ")", 60)),
        "too-deep");
    expect_value("(def sum-to (n) (if (= n 0) 0 (+ n (from-c sum-to (- n 1))))) (sum-to 30)",
                 "465");
    cr_expect(is_compiled("sum-to"));
}

// Effects

Test(hot_code, the_compiler_calls_no_host_function) {
    expect_value("(mac m () (tick)) (def f (x) (if x (m) 0)) (repeat 500 (f nil)) (f t)", "1");
    expect_value("(repeat 500 (f t)) (f t)", "502");
    expect_value("(mac careful () (safe (tick))) (def g () (careful)) (repeat 500 (g)) (g)",
                 "1003");
    expect_value("(set xs (nof 5000 1)) (com (fn (x) (tick) nil) <) (all [< _ 2] xs)", "t");
    int before = ticks;
    expect_value("(< 1 2)", "t");
    cr_expect_eq(before - 1003, 5000 * (ticks - before));
}

Test(hot_code, the_compiler_calls_no_c_function) {
    write_file("main.bel", "(defc put \"stdio.h\" \"putchar\" (int) int)\n"
                           "(eval '(do (mac m () (put 65)) (def f (x) (if x (m)))))\n"
                           "(repeat 500 (f nil)) (f t) (f t)");
    assert_output(RUN_BELC("run", "main.bel"), "AA");
}

Test(hot_code, a_macro_has_its_effects_once_for_each_evaluation) {
    static const char *const cases[][3] = {
        {"(set n 0)", "(++ n)", "n"},
        {"(set c (list 0))", "(++ (car c))", "(car c)"},
        {"(set c (table))", "(set (c (len (cddr c))) t)", "(len (cddr c))"},
        {"(set c (array '(1) 0))", "(++ (c 1))", "(c 1)"},
        {"(set q (newq))", "(enq 1 q)", "(len (car q))"},
        {"(set q (newq))", "(prc \\a q)", "(len (car q))"},
        {"(set q (list (nof 1000 \\a)))", "(rdc q)", "(- 1000 (len (car q)))"},
        {"(let n 0 (def next () (++ n)))", "(next)", "(- (next) 1)"},
        {"(set n 0)", "(safe (++ n))", "n"},
        {"(set n 0)", "(after nil (++ n))", "n"},
        {"(set n 0)", "(thread (atomic (++ n)))", "n"},
        {"(set n 0)", "(eval '(++ n))", "n"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++)
        expect_value(format_text("%s (mac m (e) %s e) (def f (x) (m x)) (repeat 700 (f 1)) %s",
                                 cases[i][0], cases[i][1], cases[i][2]),
                     "700");
}

Test(hot_code, the_compiler_draws_no_random_number) {
    expect_value("(mac m () (rand 1000000)) (def f (x) (if x (m)))"
                 "(seed 1) (set first-draw (rand 1000000))"
                 "(seed 1) (repeat 500 (f nil)) (= (f t) first-draw)",
                 "t");
}

Test(hot_code, the_sandbox_holds) {
    expect_value("(def f (x) (if x (getenv \"HOME\"))) (repeat 500 (f nil)) (eif e (f t) e e)",
                 "forbidden");
    cr_expect(is_compiled("f"));
    expect_value("(mac m () (getenv \"HOME\")) (def g (x) (if x (m)))"
                 "(repeat 500 (g nil)) (eif e (g t) e e)",
                 "forbidden");
    expect_value("(mac n () (eif e (getenv \"HOME\") `',e)) (def h () (n)) (dedup (nof 500 (h)))",
                 "(forbidden)");
}

Test(hot_code, a_pure_macro_s_expansion_is_kept) {
    expect_value("(mac fresh () (list 'quote (list 'a))) (def f () (fresh))"
                 "(repeat 500 (f)) (id (f) (f))",
                 "t");
    expect_value("(mac fresh () ''b) (f)", "b");
}

// Control

Test(hot_code, threads_share_code_that_is_compiled_and_goes_stale) {
    expect_value("(set sum 0) (mac one () 1) (def f () (atomic (++ sum (one))))"
                 "(do (repeat 4 (thread (repeat 20000 (f))))"
                 "    (repeat 20 (repeat 3000 nil) (mac one () 1)))"
                 "sum",
                 "80000");
}

Test(hot_code, the_compiler_leaves_dynamic_bindings_and_the_lock_alone) {
    expect_value("(set v 'global) (mac m () `',v) (def f () (m))"
                 "(list (dyn v 'bound (dedup (nof 500 (f)))) (f))",
                 "((bound) global)");
    expect_value("(set n 0 seen nil) (def bump () (++ n))"
                 "(do (thread (repeat 20000 (pushnew n seen))) (atomic (repeat 20000 (bump))))"
                 "(all [in _ 0 20000] seen)",
                 "t");
}

Test(hot_code, a_variable_that_was_read_keeps_that_value_when_a_handler_s_continuation_returns) {
    expect_value("(def f (y) (let x 1 (++ x 0) (let v (+ x (car y)) (++ x 10) (list v x))))"
                 "(repeat 500 (f '(1)))"
                 "(let seen nil"
                 "  (push (dyn err (fn (e) (ccc (fn (c) (set k c) 100))) (f 'a)) seen)"
                 "  (if (cddr seen) seen (k (* 200 (len seen)))))",
                 "((401 31) (201 21) (101 11))");
    cr_expect(is_compiled("f"));
}

Test(hot_code, a_variable_is_read_before_it_is_assigned) {
    expect_value("(def f (x y) (list x (++ x) x (do (swap x y) x) y (set y (+ x y)) (+ x (++ x))))"
                 "(set fs (list f)) (last (nof 500 ((car fs) 1 10)))",
                 "(1 2 2 10 2 12 21)");
    cr_expect(is_compiled("f"));
}

Test(hot_code, an_index_may_turn_out_to_be_a_macro_call) {
    expect_value("(def f (v i) (list (v i) v!x i)) (set row (array '(2) 7))"
                 "(repeat 500 (safe (f row 1)))"
                 "(f (macro (e) (if (symbol e) `(++ ,e) 0)) 1)",
                 "(2 0 2)");
    cr_expect(is_compiled("f"));
}

Test(hot_code, arithmetic_on_floats_agrees_with_the_evaluator) {
    expect_value("(set xs (append '(0 1 -3 6 9007199254740993 1/2)"
                 "  (map float (list 0 -1.5 9007199254740992 (^w 10 30) (/ 1 (^w 10 300))))))"
                 "(set body '(list (+ a b) (- a b) (* a b) (safe (/ a b))"
                 "                 (< a b) (- 2 a) (< 1 a)))"
                 "(def g (a b) (eval `(with (a ,a b ,b) ,body)))"
                 "(set f (eval `(fn (a b) ,body))) (repeat 500 (f 1 2))"
                 "(all (fn (a) (all [= (prs (f a _)) (prs (g a _))] xs)) xs)",
                 "t");
    cr_expect(is_compiled("f"));
}

Test(hot_code, a_place_that_is_a_standard_name_in_use_is_refused) {
    expect_value("(set k 0) (def g (y) (list (inc 1) (do (set (y) dec) (inc 1))))"
                 "(repeat 200 (g (fn () k)))"
                 "(eif e (g (fn () inc)) (list e (inc 1)) e)",
                 "(needs--exact 2)");
    expect_value("(list (g (fn () abs)) (abs 5))", "((2 2) 4)");
}

Test(hot_code, a_continuation_outlives_the_code_that_was_replaced) {
    expect_value("(mac m () 1) (set ks nil)"
                 "(def f (keep) (let n 0 (list (m) (ccc (fn (k) (if keep (push k ks)) 0)) (++ n))))"
                 "(def start () (ccc (fn (k) (set back k) (let v (f t) (back v)))))"
                 "(def resume (i v) (ccc (fn (k) (set back k) ((i ks) v))))"
                 "(start) (repeat 500 (f nil)) (start)"
                 "(mac m () 2) (repeat 2000 (f nil)) (start) (set f nil)",
                 "nil");
    cr_assert_eq(bel_collect_garbage(vm), BEL_OK);
    expect_value("(resume 3 'cold)", "(1 cold 2)");
    expect_value("(resume 2 'stale)", "(1 stale 2)");
    expect_value("(resume 2 'again)", "(1 again 3)");
    expect_value("(resume 1 'hot)", "(2 hot 2)");
}

Test(hot_code, compiling_and_discarding_code_leave_the_heap_sound) {
    write_file("main.bel",
               "(eval '(do (set ks nil n 0)\n"
               "  (mac traced (e) (++ n) e)\n"
               "  (for i 1 6\n"
               "    (eval `(mac m () ,i))\n"
               "    (def f (x) (list (m) (traced x) (ccc [do (push _ ks) (fn () x)])))\n"
               "    (thread (f 0))\n"
               "    (repeat 3 (pr (car (f i)))))))\n"
               "(pr \\sp n)");
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "run", "main.bel"),
                                        .environment = WORDS("BEL_HOT=1", "BEL_GC_STRESS=1")}),
                  "111222333444555666 24");
}

// Wide frames

static const char *wide_function(int width, int depth) {
    return format_text(
        "(def h (n) (let x 0 (set x n) (if (= n 0) nil %s)))",
        nested(format_text("(list %s", repeated("x ", width)), "(h (- n 1))", ")", depth));
}

Test(hot_code, a_frame_may_be_very_wide) {
    vm->tier.threshold = 0;
    expect_on_small_stack(format_text("%s (len (h 8))", wide_function(490, 43)), "491");
    expect_on_small_stack(format_text("%s (len (h 200))", wide_function(100, 10)), "101");
}

Test(wide_code, a_frame_may_be_larger_than_any_other_on_the_stack) {
    assert_output(run_bel(format_text("%s (pr (len (h 8)))", wide_function(490, 43))), "491");
}

static size_t c_bytes_for_reads(int count) {
    write_file("main.bel",
               format_text("(set g 1) (def f () (++ g)) (def h () (list %s (list %s (f))))",
                           repeated("g ", count / 2), repeated("g ", count / 2)));
    CommandResult result = RUN_BELC("emit", "main.bel");
    cr_assert_eq(result.status, 0, "%s", result.err);
    return result.out_size;
}

Test(wide_code, the_c_for_many_reads_of_a_global_grows_with_the_source) {
    size_t none = c_bytes_for_reads(0);
    cr_expect_lt(c_bytes_for_reads(800) - none, 5 * (c_bytes_for_reads(200) - none));
}
