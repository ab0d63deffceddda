// Continuations, dynamic bindings and threads.
#include "rt/control/control.h"
#include "rt/control/dynamic.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>
#include <sys/resource.h>
#include <unistd.h>

TestSuite(continuations, .init = machine_open, .fini = machine_close);
TestSuite(bindings, .init = machine_open, .fini = machine_close);
TestSuite(threads, .init = machine_open, .fini = machine_close);

static void assert_value(const char *text, const char *expected) {
    cr_assert_str_eq(machine_show(machine_run(text)), expected);
}

static bool count_frame(void *count, const BelSite *site, const BelValue *frame) {
    (void)site, (void)frame;
    ++*(size_t *)count;
    return true;
}

static size_t frames_in(const char *text) {
    size_t count = 0;
    bel_walk_frames(machine_run(text), count_frame, &count);
    return count;
}

Test(continuations, one_holds_every_frame_across_many_segments) {
    machine_run("(def down (n) (if (= n 0) (ccc idfn) (idfn (down (- n 1)))))");
    size_t base = frames_in("(down 1)");
    size_t level = frames_in("(down 2)") - base;
    cr_assert_gt(level, 0);
    cr_assert_eq(frames_in("(down 100001)") - base, 100000 * level);
}

Test(continuations, a_deep_one_can_be_resumed_again_after_it_has_moved) {
    machine_run("(def down (n) (if (= n 0) (ccc [do (set k _) 0]) (+ 1 (down (- n 1)))))");
    assert_value("(down 50000)", "50000");
    machine_collect_major();
    assert_value("(k 1)", "50001");
    machine_collect_major();
    assert_value("(k 2)", "50002");
}

Test(continuations, those_taken_at_each_level_share_their_frames) {
    machine_run("(def down (n ks) (if (= n 0) ks (idfn (ccc [down (- n 1) (cons _ ks)]))))"
                "(set kept (down 20000 nil))");
    machine_collect_major();
    cr_assert_lt(machine->heap.old_bytes, 20 << 20);
}

Test(continuations, a_throw_runs_the_cleanups_that_it_passes_innermost_first) {
    assert_value("(let log nil (after (catch (after (after (throw 1) (push 'a log)) (push 'b log)))"
                 "                    (push 'c log))"
                 "  log)",
                 "(c b a)");
}

static BelValue bind_name(const char *name, BelInt value) {
    bel_bind(machine, bel_symbol_named(machine, name), BEL_FIX(value));
    return machine->core.dynamic;
}

static BelValue value_of(const char *name) {
    return bel_global_value(machine, bel_symbol_named(machine, name));
}

Test(bindings, the_innermost_hides_the_others_and_the_global) {
    machine_run("(set x 0)");
    bind_name("x", 1);
    bind_name("x", 2);
    machine_collect_major();
    for (BelInt value = 2; value > 0; value--, bel_unwind(machine))
        cr_assert_eq(value_of("x"), BEL_FIX(value));
    cr_assert_eq(value_of("x"), BEL_FIX(0));
}

Test(bindings, a_switch_exchanges_two_branches_of_the_chain) {
    BelValue trunk = bind_name("x", 1);
    bind_name("x", 2);
    BelValue left = bind_name("x", 3);
    bel_dynamic_switch(machine, trunk);
    BelValue right = bind_name("y", 4);
    bel_dynamic_switch(machine, left);
    cr_assert(value_of("x") == BEL_FIX(3) && value_of("y") == BEL_UNBOUND);
    bel_dynamic_switch(machine, right);
    cr_assert(value_of("x") == BEL_FIX(1) && value_of("y") == BEL_FIX(4));
}

Test(bindings, leaving_stops_at_each_cleanup) {
    BelValue outer = bind_name("x", 1);
    bel_protect(machine, BEL_A);
    bind_name("x", 2);
    bel_protect(machine, BEL_D);
    bind_name("x", 3);
    cr_assert_eq(bel_dynamic_leave(machine, outer), BEL_D);
    cr_assert_eq(value_of("x"), BEL_FIX(2));
    cr_assert_eq(bel_dynamic_leave(machine, outer), BEL_A);
    cr_assert_eq(bel_dynamic_leave(machine, outer), BEL_MISSING);
    cr_assert_eq(value_of("x"), BEL_FIX(1));
}

Test(threads, a_busy_one_is_pre_empted) {
    assert_value("(set done nil) (do (thread (set done t)) (while (no done))) done", "t");
    cr_assert_eq(machine->scheduler.ready.count, 0);
}

Test(threads, each_has_its_own_bindings) {
    assert_value("(set x 'global seen nil)"
                 "(dyn x 'bound (do (thread (set seen x)) (while (no seen)) (push x seen)))"
                 "seen",
                 "(bound . global)");
}

Test(threads, none_runs_while_another_holds_the_lock) {
    assert_value(
        "(set n 0)"
        "(repeat 4 (thread (repeat 50 (atomic (let old n (repeat 500) (set n (inc old)))))))"
        "n",
        "200");
}

// Makes standard input a pipe, whose other end is the file named by the global `feed`.
static void open_with_feed(void) {
    int ends[2];
    cr_assert(pipe(ends) == 0 && dup2(ends[0], STDIN_FILENO) == STDIN_FILENO);
    machine_open();
    machine_run(format_text("(set feed \"/dev/fd/%d\")", ends[1]));
}

TestSuite(waiting, .init = open_with_feed, .fini = machine_close, .timeout = 120);

// The input comes only from the second thread, after more work than fits in one turn.
Test(waiting, a_thread_that_waits_for_input_holds_up_no_other) {
    assert_value(
        "(do (thread (do (repeat 100000) (to feed (pr \\z)))) (let c (rdc) (set got c))) got",
        "\\z");
}

// Spinning would burn steps, or never give up the processor.
Test(waiting, a_thread_that_waits_for_input_does_not_spin) {
    enum { STEPS = 5000 };
    struct rusage before, after;
    getrusage(RUSAGE_THREAD, &before);
    machine->control.budget = STEPS;
    assert_value("(do (thread (do (sleep 1/2) (to feed (pr \\z)))) (let c (rdc) (set got c))) got",
                 "\\z");
    getrusage(RUSAGE_THREAD, &after);
    cr_assert_gt(after.ru_nvcsw, before.ru_nvcsw);
}
