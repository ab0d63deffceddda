// Loops run in flat memory, and long or deep things need no C stack.
#include "tests/unit/support/modes.h"

#include <criterion/criterion.h>
#include <string.h>
#include <sys/resource.h>

// A program and the C compiler inherit this. It is far less than any of these tests would need if
// the C stack grew with the data.
static void limit_stack(void) {
    enum { STACK_BYTES = 2 << 20 };
    cr_assert_eq(setrlimit(RLIMIT_STACK, &(struct rlimit){STACK_BYTES, STACK_BYTES}), 0);
}

TestSuite(space, .init = limit_stack);

// A loop that kept a word at each turn would pass this limit within half a million turns.
#define SMALL_HEAP "2M"

static void check(const char *mode, const char *heap, const char *source, const char *expected) {
    write_file("main.bel", source);
    Command command = {.environment = WORDS(format_text("BEL_HEAP_MAX=%s", heap)), .seconds = 300};
    assert_output(run_in_mode(mode, command, "main.bel"), expected);
}

static const char TAIL_CALLS[] =
    "(def ping (n) (if (= n 0) 'mutual (pong (- n 1) 1 2 3 4 5 6 7 8 9)))\n"
    "(def pong (n a b c d e f g h . rest) (ping n))\n"
    "(def spread (n) (if (= n 0) 'apply (apply spread (list (- n 1)))))\n"
    "(def pass (f n) (if (= n 0) 'unknown (f f (- n 1))))\n"
    "(def tails (n) (if (= n 0) 'forms\n"
    "                   (let m (- n 1) (case (mod m 2) 0 (and 1 (tails m)) (when t (other m))))))\n"
    "(def other ((t n int) (o f tails)) (f n))\n"
    "(def captured (n) (if (= n 0) 'ccc (ccc (fn (k) (captured (- n 1))))))\n"
    "(def evaluated (n) (if (= n 0) 'eval (eval (list 'evaluated (- n 1)))))\n"
    "(def late (m n) (if (= n 0) 'macro (m t (late m (- n 1)))))\n"
    "(each f (list ping spread [pass pass _] tails captured evaluated [late and _])\n"
    "  (pr (f 1000000) \\sp))\n";

static void check_tail_calls(const char *mode) {
    check(mode, SMALL_HEAP, TAIL_CALLS, "mutual apply unknown forms ccc eval macro ");
}

Test(space, tail_calls_in_memory_and_in_the_evaluator) {
    check_tail_calls("run");
    check_tail_calls("exact");
}

Test(space, tail_calls_under_each_c_compiler) {
    for (const char *const *mode = WORDS(OTHER_COMPILERS); *mode; mode++)
        check_tail_calls(*mode);
}

Test(space, the_small_heap_would_notice_a_leak) {
    write_file("main.bel", "(def f (n) (if (= n 0) 0 (+ 1 (f (- n 1)))))\n"
                           "(pr (eif e (f 3000000) e e))");
    Command command = {.environment = WORDS("BEL_HEAP_MAX=" SMALL_HEAP)};
    assert_output(run_in_mode("run", command, "main.bel"), "out-of-memory");
}

Test(space, recursion_goes_ten_million_deep) {
    for (const char *const *mode = WORDS("run", "build", "gcc-O0"); *mode; mode++)
        check(*mode, "2G",
              "(def depth (n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))\n"
              "(pr (depth 10000000))",
              "10000000");
}

Test(space, a_generator_runs_in_flat_memory) {
    for (const char *const *mode = WORDS("run", "build"); *mode; mode++)
        check(
            *mode, SMALL_HEAP,
            "(def counter ()\n"
            "  (with (return nil resume nil)\n"
            "    (fn ()\n"
            "      (ccc (fn (r)\n"
            "             (set return r)\n"
            "             (if resume\n"
            "                 (resume nil)\n"
            "                 (for i 1 1000000000 (ccc (fn (k) (set resume k) (return i))))))))))\n"
            "(let next (counter) (repeat 1999999 (next)) (pr (next)))",
            "2000000");
}

Test(space, handled_errors_and_bindings_leave_nothing_behind) {
    check("run", SMALL_HEAP,
          "(let n 0 (repeat 1000000 (dyn d n (eif e (after (car 'a) (++ n)) e e))) (pr n))",
          "1000000");
}

Test(space, threads_that_take_turns_run_in_flat_memory) {
    check(
        "run", SMALL_HEAP,
        "(set turn 0)\n"
        "(def play (side) (while (< turn 300000) (if (= (mod turn 2) side) (++ turn) (sleep 0))))\n"
        "(do (thread (play 0)) (thread (play 1)))\n"
        "(pr (>= turn 300000))",
        "t");
}

Test(space, a_relay_of_threads_runs_in_flat_memory) {
    check("run", SMALL_HEAP,
          "(def relay (n) (if (= n 0) (pr 'done) (thread (relay (- n 1)))))\n"
          "(relay 1000000)",
          "done");
}

Test(space, a_hundred_thousand_threads_live_at_once) {
    check("run", "256M",
          "(set started 0 ended 0)\n"
          "(atomic (repeat 100000\n"
          "          (thread (do (++ started) (while (< started 100000) (sleep 0)) (++ ended)))))\n"
          "(pr ended)",
          "100000");
}

Test(space, unused_symbols_are_collected) {
    check("run", SMALL_HEAP,
          "(let kept (sym \"s7\")\n"
          "  (for i 1 500000 (sym (prs \"s\" i)))\n"
          "  (pr (id kept (sym \"s7\")) (nom kept)))",
          "ts7");
}

Test(space, list_functions_take_ten_million_elements) {
    check("run", "2G",
          "(def upto (n (o xs)) (if (= n 0) xs (upto (- n 1) (cons n xs))))\n"
          "(set xs (upto 10000000))\n"
          "(prn (len (map inc xs)) (car (rev xs)) (len (keep odd xs)) (last (append xs '(z))))\n"
          "(prn (reduce + xs) (foldl + 0 xs) (apply + xs) (pos 10000000 xs) (all int xs))\n"
          "(prn (= xs (cut xs 1)) (last (dock xs)) (len (rem 1 xs)) (apply max xs))",
          "10000000 10000000 5000000 z \n"
          "50000005000000 50000005000000 50000005000000 10000000 t \n"
          "t 9999999 9999999 10000000 \n");
}

Test(space, equality_and_printing_go_a_million_deep) {
    enum { DEPTH = 1000000 };
    char *expected = allocate_lasting(2 * DEPTH + 16);
    char *end = stpcpy(expected, "t nil \n");
    memset(end, '(', DEPTH);
    end[DEPTH] = 'a';
    memset(end + DEPTH + 1, ')', DEPTH);
    check("run", "1G",
          "(def nest (x) (repeat 1000000 (set x (list x))) x)\n"
          "(prn (= (nest 'a) (nest 'a)) (= (nest 'a) (nest 'b)))\n"
          "(print (nest 'a))",
          expected);
}
