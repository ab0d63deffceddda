// The debugger, with piped commands and on a terminal.
#include "tests/unit/support/terminal.h"

#include <criterion/criterion.h>
#include <string.h>

static const char areas[] = "(def square (x) (* x x))\n"
                            "(def total (sides)\n"
                            "  (let sum 0\n"
                            "    (each side sides\n"
                            "      (++ sum (square side)))\n"
                            "    sum))\n"
                            "(pr (total '(1 two 3)))\n";

static CommandResult debug_with(const char *source, const char *commands, const char *setting) {
    write_file("a.bel", source);
    return run_command((Command){.argv = WORDS(belc_path(), "run", "--debug", "a.bel"),
                                 .input = commands,
                                 .environment = setting ? WORDS(setting) : NULL});
}

static CommandResult debug(const char *source, const char *commands) {
    return debug_with(source, commands, NULL);
}

// The debugger must have said each of these, in this order.
static void expect_said(CommandResult result, const char *const *parts) {
    for (const char *at = result.err; *parts; at += strlen(*parts++))
        cr_assert(at = strstr(at, *parts), "no `%s` in:\n%s", *parts, result.err);
}

// The line and column of each stop that has this label.
static const char *stops(CommandResult result, const char *label) {
    const char *places = "";
    for (const char *at = result.err; (at = strstr(at, "\na.bel:"));) {
        at += strlen("\na.bel:");
        int length = (int)strcspn(at, " ");
        if (strncmp(at + length + 1, label, strlen(label)) == 0)
            places = format_text("%s%.*s ", places, length - 1, at);
    }
    return places;
}

// Errors

Test(debugger, shows_the_frames_and_their_locals) {
    CommandResult result = debug(areas, ":bt\n:locals\n:up\n:l\n:up 9\n:down\n:frame 2\n:list 1\n");
    expect_said(result, WORDS("a.bel:1:17: error: mistype",
                              "debug> :bt\n"
                              "*  0  (square two) at a.bel:1:17\n"
                              "   1  (total (1 two 3)) at a.bel:5:15\n"
                              "   2  top level at a.bel:7:5\n"
                              "debug> :locals\n  x = two\n",
                              "a.bel:5:15: frame 1",
                              "  sides = (1 two 3)\n  sum = 1\n  side = two\n", "There is no frame",
                              "frame 0", "frame 2: top level", "    6 |     sum))\n*   7 | (pr"));
    cr_expect_eq(result.status, 1);
    cr_expect_str_empty(result.out);
}

Test(debugger, evaluates_and_assigns_in_a_frame_and_goes_on_with_a_value) {
    const char *commands = ":up\n(set sides 'gone)\n:locals\n(list sum (square 5))\n(cadr that)\n"
                           ":continue\n:continue (* that 4)\n";
    for (const char *const *setting = WORDS("BEL_GC_STRESS=0", "BEL_GC_STRESS=1"); *setting;
         setting++) {
        CommandResult result = debug_with(areas, commands, *setting);
        expect_said(result, WORDS("sides = gone", "\n(1 25)\n", "\n25\n", "needs a value"));
        assert_output(result, "110");
    }
    assert_output(debug("(let x 1 (break) (pr x))", "(set x 2)\n:c\n"), "2");
}

Test(debugger, describes_names) {
    CommandResult result = debug(areas, "(doc rev)\n(doc total)\n(doc x)\n(doc y)\n:c 4\n");
    expect_said(result, WORDS("\n(rev xs)\n  Returns", "\n(total sides)\n",
                              "\na local, which is two\n", "\ny is not defined\n"));
    assert_output(result, "14");
    assert_output(debug("(let doc pr (break))", "(doc 1)\n:c\n"), "1");
}

Test(debugger, stops_at_every_kind_of_error) {
    CommandResult result = debug("(def f (x) y) (def g (z) (list (f 1) (f) (err z) (5 6 7)))\n"
                                 "(pr (g 'mine))",
                                 ":l\n:c 1\n:l\n:c 2\nthat\n:c 3\n:c 4\n");
    expect_said(result, WORDS("(unboundb y)", "x = 1", "underargs", "z = mine", "error: mine\n",
                              "that\nmine\n"));
    assert_output(result, "(1 2 3 4)");
}

Test(debugger, an_error_that_the_program_handles_does_not_stop_it) {
    write_file("b.bel", "(car 'a)");
    CommandResult result = debug("(pr (no (safe (car 'a))) (dyn err (fn (e) 1) (car 'a))"
                                 "    (onerr 2 (load (prs 'b \".bel\"))))"
                                 "(set err (fn (e) 3)) (pr (car 'a))",
                                 ":quit\n");
    assert_output(result, "t123");
    cr_expect_str_empty(result.err);
}

Test(debugger, an_error_in_a_loaded_file_stops_there_once) {
    write_file("b.bel", "(let x 'a\n  (car x))");
    CommandResult result = debug("(load (prs 'b \".bel\")) (pr 'after)", ":l\n:abort\n:bt\n");
    expect_said(result, WORDS("b.bel:2:3: error", "x = a"));
    cr_expect(result.status == 1 && !*result.out && !strstr(result.err, ":bt"), "%s", result.err);
}

Test(debugger, a_slip_keeps_the_prompt_and_an_error_in_a_call_opens_another) {
    CommandResult result = debug(areas, "(car 'a)\nnext\n)\n:nope\n:up x\n(square 'b)\n:bt\n"
                                        "(square 'c)\n:abort\n:c 7\nx\n:c that\n:c 0\n");
    expect_said(result,
                WORDS("debug> (car 'a)\nerror: car-on-atom", "The command is :next\ndebug> ",
                      "unexpected-terminator", "no command :nope", "is :up [N]",
                      "debug 2> :bt\n*  0  (square b) at a.bel:1:17\ndebug 2> ",
                      "debug 3> :abort\ndebug 2> :c 7\n7\ndebug> x\ntwo\n"));
    assert_output(result, "9");
}

Test(debugger, forms_run_within_the_programs_bindings_but_for_its_handler_and_output) {
    CommandResult result =
        debug("(pr (catch (after (bind depth 3 (record (safe (break)))) (pr 'cleanup))))",
              ":l\n(pr depth)\n(car 'a)\n(throw 'out)\n");
    expect_said(result, WORDS("depth (dynamic) = 3", "car-on-atom"));
    assert_output(result, "3cleanupout");
}

// Input

Test(debugger, when_input_ends_a_break_goes_on_and_an_error_is_the_end) {
    CommandResult result = debug("(pr (no (break))) (break) (pr 2) (car 'a) (pr 3)", "");
    cr_expect_str_eq(result.out, "t2");
    expect_said(result, WORDS("break", "debug>", "car-on-atom"));
    cr_expect_eq(result.status, 1);
    cr_expect_eq(debug("(break) (pr 1)", ":quit\n").status, 1);
    cr_expect_eq(debug("(break)", "(exit 3)").status, 3);
}

Test(debugger, commands_share_standard_input_or_come_from_a_file) {
    assert_output(debug("(pr (readline) (break) (readline))", "one\n:c 2 ; two\nthree\n"),
                  "one2three");
    write_file("commands", ":c 2\n");
    assert_output(
        run_command((Command){.argv = WORDS(belc_path(), "--commands", "commands", "a.bel"),
                              .input = "one\nthree\n"}),
        "one2three");
    assert_error(RUN_BELC("run", "--commands", "none", "a.bel"), "cannot read none");
    cr_expect_eq(RUN_BELC("run", "--debug", "-O", "a.bel").status, 2);
}

// Stepping

static const char steps[] = "(mac twice (e) (list 'do e e))\n"
                            "(def inner (x) (+ x 1))\n"
                            "(def outer (x)\n"
                            "  (break)\n"
                            "  (let (y) (list (inner x))\n"
                            "    (twice (inner y))\n"
                            "    (for i 1 2\n"
                            "      (inner i))\n"
                            "    y))\n"
                            "(pr (outer 1))\n"
                            "(pr 'end)\n";

Test(debugger, step_goes_into_calls_but_not_into_macros) {
    CommandResult result = debug(steps, ":s\n:s\n:s\n:s\n:s 10\n:s\n:s\n:bt\n:c\n");
    cr_expect_str_eq(stops(result, "step"), "5:3 5:12 5:18 2:16 6:5 6:12 2:16 ");
    expect_said(result, WORDS("*  0  (inner 10) at a.bel:2:16\n   1  (outer 1) at a.bel:6:12\n"
                              "   2  top level"));
    assert_output(result, "10end");
}

Test(debugger, next_stays_in_the_frame_until_it_returns) {
    cr_expect_str_eq(stops(debug(steps, ":n\n:n\n:n\n:n\n:n\n:n\n:n\n"), "step"),
                     "5:3 6:5 7:5 8:7 8:7 11:1 ");
}

Test(debugger, finish_shows_the_result_which_can_be_changed) {
    CommandResult result =
        debug(steps, ":s\n:s\n:s\n:s\n:finish\n:finish\n:finish\n:c (+ that 5)\n");
    expect_said(result, WORDS("returned 2\na.bel:5:18: back in: (outer 1)",
                              "returned 2\na.bel:10:5: back in: top level", "not a call"));
    assert_output(result, "7end");
}

Test(debugger, finish_tells_the_calls_of_a_recursion_apart_and_survives_a_throw) {
    const char *source = "(def f (n) (if (= n 0) (do (break) 1) (* 2 (f (- n 1)))))\n(f 4)\n"
                         "(def g () (break) (throw 1))\n(catch (g))\n(pr 'end)";
    expect_said(debug(source, ":up 2\n:finish\n:c\n:finish\n"),
                WORDS("returned 4\n", "back in: (f 3)", "break: (g)", "a.bel:5:1: step"));
}

// Frames

Test(debugger, a_tail_call_keeps_its_caller_and_a_loop_takes_no_room) {
    CommandResult result = debug_with("(def even (n) (if (= n 0) (break) (odd (- n 1))))\n"
                                      "(def odd (n) (even n))\n"
                                      "(def main (count) (even count))\n"
                                      "(main 100000)",
                                      ":bt\n", "BEL_HEAP_MAX=2M");
    expect_said(result, WORDS("*  0  (even 0) at a.bel:1:27\n   1  (main 100000) at a.bel:3:19\n"));
}

Test(debugger, a_deep_stack_and_large_values_are_shown_in_part) {
    CommandResult result = debug("(def f (n xs) (if (= n 0) (break) (list (f (- n 1) xs))))\n"
                                 "(let xs (list 1) (f 20000 (xdr xs (cons (nof 9999 'a) xs))))",
                                 ":bt\n:frame 19999\n:l\nxs\n");
    expect_said(result, WORDS("... and 19982 more", "n = 19999\n  xs = ((a a a", "…", "cut at"));
    cr_expect_lt(strlen(result.err), 6000);
}

Test(debugger, a_frame_in_a_module_has_the_modules_names) {
    write_file("shapes.bel", "(export area) (import list (sum)) (import text as words)\n"
                             "(def square (x) (* x x))\n"
                             "(def area (r) (break) (square r))");
    CommandResult result =
        debug("(import \"shapes.bel\" as s) (def square (x) 'mine) (pr (s/area 2))",
              "(sum (map square (list r 3)))\n(words/upper \"a\")\n(def square (x) 7)\n"
              ":up\n(list (square 1) (shapes//square 1))\n:c\n");
    expect_said(result, WORDS("\n13\n", "\n\"A\"\n", "\n(mine 7)\n"));
    assert_output(result, "7");
}

Test(debugger, other_threads_wait_at_the_prompt_and_are_not_stepped) {
    CommandResult result = debug("(set n 0 done nil)\n"
                                 "(def work (x) (break)\n"
                                 "  (repeat 9999 x)\n"
                                 "  (set done t))\n"
                                 "(do (thread (work 5)) (while (no done) (++ n)))",
                                 "(let m n (repeat 9999 x) (list x (= m n)))\n:s\n:s\n:c\n");
    expect_said(result, WORDS("break: (work 5)", "\n(5 t)\n"));
    cr_expect_str_eq(stops(result, "step"), "3:3 4:3 ");
    cr_expect_eq(result.status, 0);
}

// The names

Test(debugger, trace_needs_no_prompt) {
    CommandResult result =
        debug("(def f (x) (list x)) (trace f) (map f (list (table) \"a\nb\"))", "");
    cr_expect_str_eq(result.err,
                     "0: (f {})\n0: f returned ({})\n0: (f \"a␊b\")\n0: f returned (\"a␊b\")\n");
}

Test(debugger, a_program_keeps_its_own_break_and_trace) {
    const char *source = "(def f () (break trace)) (def break (x) (list x)) (set trace 1) (pr (f))";
    assert_output(debug(source, ""), "(1)");
    assert_output(RUN_BELC("run", "a.bel"), "(1)");
    cr_expect_str_empty(RUN_BELC("check", "a.bel").err);
}

Test(debugger, without_it_the_names_are_undefined_and_the_report_says_why) {
    assert_error(run_bel("(break)"), "needs --debug");
    assert_error(run_bel("(trace car)"), "needs --debug");
}

// The REPL

Test(debugger, the_repl_debugs_compiled_functions_on_request) {
    write_file("a.bel", "(def adder (a) (fn (b) (+ a b))) (set f (adder 'x))");
    CommandResult result =
        run_command((Command){.argv = WORDS(belc_path(), "repl", "a.bel"),
                              .input = "(f 1)\n:debug (map f '(1))\n:l\n:c 2\n(f 1)\n"
                                       ":step (adder 1)\n:s\n:quit\n"
                                       ":debug\n(f 3)\n:bt\n:abort\n:debug\n(f 4) 5"});
    expect_said(result, WORDS("debug> :l\n  a = x\n  b = 1\n", "step: top level", "step: (adder 1)",
                              "is on", "*  0  (fn 3) in adder", "is off"));
    assert_output(result, "(2)\n5\n");
}

Test(debugger, the_repl_prints_the_same_values_with_it_on) {
    const char *input = "(def f (x) x) (do (mac m () 2) (f (m))) (set a 1 b 3) (import list)"
                        "(list/sum (list a b)) (let x 1 (fn () x))";
    CommandResult off = run_command((Command){.argv = WORDS(belc_path()), .input = input});
    cr_assert(strstr(off.out, "\n2\n3\nnil\n4\n"), "%s%s", off.out, off.err);
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "--debug"), .input = input}),
                  off.out);
}

// A terminal

TestSuite(debugger_terminal, .timeout = 600);

Test(debugger_terminal, edits_completes_and_goes_on) {
    write_file("a.bel", areas);
    Terminal terminal = open_terminal(WORDS(belc_path(), "run", "--debug", "a.bel"));
    await(&terminal, "debug> ");
    type(&terminal, ":up\r");
    await(&terminal, "frame 1");
    await(&terminal, "debug> ");
    type(&terminal, "(map square sid\t");
    await(&terminal, "sid");
    await(&terminal, "e");
    type(&terminal, "s)\r");
    await(&terminal, "debug 2> ");
    type(&terminal, "\x04");
    await(&terminal, "debug> ");
    type(&terminal, ":continue (+ 1\r");
    await(&terminal, "\r\n");
    await(&terminal, "\x1B[?2004h"); // it is reading again
    type(&terminal, "3)\r");
    await(&terminal, "\n14");
    await_exit(&terminal, 0);
}

Test(debugger_terminal, control_c_stops_the_program_and_control_d_ends_it) {
    write_file("a.bel", "(def spin (x) (prn 'started) (while t)) (spin 7)");
    Terminal terminal = open_terminal(WORDS(belc_path(), "--debug", "a.bel"));
    await(&terminal, "started");
    type(&terminal, "\x03");
    await(&terminal, "interrupted: (spin 7)");
    await(&terminal, "debug> ");
    type(&terminal, "(do (prn (+ x 1)) (while t))\r");
    await(&terminal, "\n8");
    type(&terminal, "\x03");
    await(&terminal, "interrupted\r\ndebug> ");
    type(&terminal, "\x04");
    await_exit(&terminal, 1);
}

Test(debugger_terminal, a_program_that_reads_a_pipe_leaves_the_terminal_for_commands) {
    write_file("a.bel", "(whilet x (read) (prn (car x)))");
    Terminal terminal = open_terminal(
        WORDS("sh", "-c", "echo '(a) b (c)' | \"$0\" run --debug a.bel", belc_path()));
    await(&terminal, "debug> ");
    type(&terminal, ":c (list x)\r");
    await(&terminal, "\n(b) \r\nc ");
    await_exit(&terminal, 0);
}

Test(debugger_terminal, control_d_goes_back_to_the_repl) {
    Terminal terminal = open_terminal(WORDS(belc_path(), "repl", "--debug"));
    await(&terminal, "\n> ");
    type(&terminal, "(let x 'a (car x))\r");
    await(&terminal, "debug> ");
    ask(&terminal, "(set saved (list x))\r", "(a)");
    type(&terminal, "\x04");
    await(&terminal, "\n> ");
    ask(&terminal, "saved\r", "(a)");
    leave_repl(&terminal);
}
