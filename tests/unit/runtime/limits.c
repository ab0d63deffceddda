// Programs that run away, and source that is far larger than people write.
#include "tests/unit/support/modes.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

// A fault here must not take the machine's memory.
enum { MOST_MEGABYTES = 4000 };

static CommandResult run_limited(const char *mode, const char *source, size_t megabytes,
                                 const char *heap) {
    write_file("main.bel", source);
    const char *setting = heap ? format_text("BEL_HEAP_MAX=%s", heap) : "BEL_HEAP_MAX";
    return run_in_mode(
        mode, (Command){.environment = WORDS(setting), .megabytes = megabytes, .seconds = 300},
        "main.bel");
}

static CommandResult run(const char *source) {
    return run_limited("run", source, MOST_MEGABYTES, NULL);
}

static const char *repeated(const char *text, size_t count) {
    char *all = allocate_lasting(strlen(text) * count + 1);
    for (char *end = all; count > 0; count--)
        end = stpcpy(end, text);
    return all;
}

// Each copy has its number in place of `#`, and the next number in place of `$`.
static const char *numbered(const char *text, int count) {
    enum { MOST_DIGITS = 8 };
    char *all = allocate_lasting(MOST_DIGITS * strlen(text) * (size_t)count + 1);
    char *end = all;
    for (int i = 0; i < count; i++) {
        for (const char *c = text; *c; c++) {
            if (*c == '#' || *c == '$')
                end += sprintf(end, "%d", i + (*c == '$'));
            else
                *end++ = *c;
        }
    }
    return all;
}

// Memory

static const char *const runaways[] = {"((rfn f (n) (+ 1 (f n))) 1)",
                                       "((rfn f (n) (dyn d n (f n))) 1)",
                                       "((rfn f (n) (after (f n) nil)) 1)",
                                       "(eval '((rfn f (n) (+ 1 (f n))) 1))",
                                       "(let x nil (while t (push 1 x)))",
                                       "(let x nil (while t (ccc [push _ x])))",
                                       "(let x \"ab\" (while t (set x (prs x x))))",
                                       "(let x 3 (while t (set x (* x x))))",
                                       "(let h (table) (for i 1 100000000000 (set (h i) i)))",
                                       "(let x nil (for i 1 100000000000 (push (sym (prs i)) x)))",
                                       "(array '(100000000000))",
                                       "(apply list '#1=(1 . #1))",
                                       NULL};

Test(limits, a_runaway_is_an_error_under_a_limit_on_address_space) {
    for (const char *const *source = runaways; *source; source++)
        assert_error(run_limited("run", *source, 64, NULL), "heap");
}

Test(limits, a_built_program_keeps_within_its_address_space) {
    assert_error(run_limited("build", runaways[0], 48, NULL),
                 "out-of-memory: the heap has reached");
}

Test(limits, the_report_of_a_runaway_does_not_follow_every_call) {
    assert_error(run_limited("run", "(def f () (+ 1 (f))) (f)", MOST_MEGABYTES, "256M"),
                 "too many to count");
}

Test(limits, build_works_in_a_small_address_space) {
    write_file("main.bel", "(pr 1)");
    assert_output(
        run_command((Command){.argv = WORDS(belc_path(), "build", "main.bel"), .megabytes = 256}),
        "");
}

Test(limits, too_little_address_space_gets_a_message) {
    for (size_t megabytes = 14; megabytes <= 19; megabytes++)
        assert_error(run_limited("run", "(pr 1)", megabytes, NULL), "memory");
}

Test(limits, eif_catches_a_runaway_again_and_again) {
    for (const char *const *source = runaways; *source; source++)
        assert_output(
            run_limited(
                "run",
                format_text("(repeat 8 (pr (eif e %s e 'none))) (pr (len (nof 1000 1)))", *source),
                MOST_MEGABYTES, "4M"),
            format_text("%s1000", repeated("out-of-memory", 8)));
}

Test(limits, eif_catches_a_runaway_while_most_of_the_heap_is_in_use) {
    assert_output(run_limited("run",
                              "(set kept (nof 3800000 1))\n"
                              "(repeat 8 (pr (eif e (let x nil (while t (push 1 x))) e 'none)))\n"
                              "(pr (len kept))",
                              MOST_MEGABYTES, "64M"),
                  format_text("%s3800000", repeated("out-of-memory", 8)));
}

Test(limits, eif_catches_a_runaway_in_a_heap_that_is_measured_and_not_copied) {
    assert_output(run_limited("run",
                              "(set kept (list (sym \"held\") (array '(5000) 7)))\n"
                              "(repeat 2 (pr (eif e ((rfn f (n) (+ 1 (f n))) 1) e 'none))\n"
                              "          (pr (eif e (let x nil (while t (push 1 x))) e 'none)))\n"
                              "(pr (car kept) ((cadr kept) 5000) (len (nof 2900000 1)))",
                              MOST_MEGABYTES, "48M"),
                  format_text("%sheld72900000", repeated("out-of-memory", 4)));
}

Test(limits, a_handler_that_keeps_on_growing_the_heap_is_stopped) {
    for (const char *const *heap = WORDS("8M", "48M"); *heap; heap++)
        assert_error(run_limited("run", "(set x nil) (while t (safe (while t (push 1 x))))",
                                 MOST_MEGABYTES, *heap),
                     "out-of-memory");
}

Test(limits, a_handler_that_runs_out_of_memory_itself_is_not_called_again) {
    assert_error(run_limited("run", "(def huge (e) (^w 7 (^w 10 12))) (dyn err huge (huge 1))",
                             MOST_MEGABYTES, "8M"),
                 "out-of-memory");
}

Test(limits, the_heap_limit_must_be_a_size) {
    for (const char *const *size = WORDS("lots", "12", "-1G", "1GB", "nan"); *size; size++)
        assert_error(run_limited("run", "(pr 1)", MOST_MEGABYTES, *size), "BEL_HEAP_MAX");
}

// Endless code

Test(limits, endless_expansion_is_an_error) {
    const char *const *sources =
        WORDS("(mac m () '(m)) (m)", "(mac m (x) `(+ 1 (m ,x))) (def f () (m 1)) (f)",
              "(mac m (x) `(let y ,x (m y))) (m 1)", "#1=(list #1)", "#1=(if t #1)");
    for (; *sources; sources++)
        assert_error(run(*sources), "too-deep");
    assert_output(run("(mac m () '(m)) (pr (eif e (m) e 'none))"), "too-deep");
}

Test(limits, endless_expansion_is_an_error_even_if_it_calls_functions) {
    for (const char *const *mode = WORDS("run", "exact"); *mode; mode++)
        for (const char *const *source =
                 WORDS("(def f (x) x) (mac m (x) `(let y (f ,x) (m y))) (m 1)", "#1=(time #1)");
             *source; source++)
            assert_error(run_limited(*mode, *source, MOST_MEGABYTES, NULL), "too-deep");
    assert_output(run("(pr #1=(eif e #1 e e))"), "too-deep");
}

Test(limits, a_scope_may_be_wide) {
    assert_output(
        run(format_text("(with (%s) (for i 1 1000 (++ v1 i)) (pr v1))", numbered("v# # ", 20000))),
        "500501");
}

Test(limits, circular_parameters_are_refused_wherever_the_cycle_closes) {
    for (const char *const *form = WORDS("#1=(each (x #1) #1)", "#1=(whilet (x #1) #1)"); *form;
         form++)
        assert_output(run_limited("run", format_text("(def f () %s) (pr 'ran)", *form), 300, NULL),
                      "ran");
}

Test(limits, a_macro_may_recur_a_million_times) {
    assert_output(run("(mac down (n) (if (= n 0) ''done `(down ,(- n 1)))) (pr (down 1000000))"),
                  "done");
}

Test(limits, a_runaway_macro_costs_little_however_many_calls_it_has) {
    const char *const *bodies =
        WORDS("(while t)", "`(list (m ,x) (m ,x))", "(let y nil (while t (push (nof 100 1) y)))",
              "(let y 3 (while t (set y (* y y))))", "(do (repeat 10000 (list x)) `(m ,x))");
    for (; *bodies; bodies++)
        assert_output(run_limited("run",
                                  format_text("(mac m (x) %s) %s (pr 'ran)", *bodies,
                                              numbered("(def f# () (m #))", 2000)),
                                  600, NULL),
                      "ran");
}

Test(limits, many_runaway_macros_cost_little) {
    assert_output(
        run_limited("run",
                    format_text("(def grow () (let y nil (while t (push (nof 100 1) y))))\n"
                                "%s(pr 'ran)",
                                numbered("(mac m# () (grow)) (def f# () (m#))\n", 200)),
                    1500, NULL),
        "ran");
}

Test(limits, forms_that_run_away_before_a_change_of_syntax_cost_little) {
    write_file("main.bel", format_text("(mac def args (let y nil (while t (push (nof 100 1) y))))\n"
                                       "%s(syn \\%% (s base) 1)",
                                       numbered("(def f# () #)\n", 200)));
    assert_output(run_command((Command){.argv = WORDS(belc_path(), "emit", "main.bel", "-o", "o.c"),
                                        .megabytes = 1500}),
                  "");
}

Test(limits, circular_code_compiles_and_fails_only_if_it_is_run) {
    assert_output(run_limited("run", "(def f (x) #1=(g 1 2 3 (h x #1))) (pr 'ran)", 300, NULL),
                  "ran");
    assert_error(run("(list . #1=(1 . #1))"), "malformed");
    assert_error(run("(def f #1=(a . #1) 1) (f 1)"), "bad-clo");
    assert_error(run("`#1=(#1 ,b)"), "circular");
}

// Large source

Test(limits, source_may_be_nested_a_million_deep) {
    enum { DEPTH = 1000000 };
    assert_output(run(format_text("(pr ((rfn depth (x) (if x (+ 1 (depth (car x))) 0)) %snil%s))",
                                  repeated("(list ", DEPTH), repeated(")", DEPTH))),
                  "1000000");
    assert_error(run(repeated("(", DEPTH)), "never closed");
}

Test(limits, a_literal_may_have_ten_megabytes) {
    assert_output(run(format_text("(pr (len \"%s\"))", repeated("abcdefghi\n", 1000000))),
                  "10000000");
}

Test(limits, a_call_may_have_a_hundred_thousand_arguments) {
    const char *source = format_text("(def f (x) (+ %s)) (pr (f 2))", repeated("x ", 100000));
    assert_output(run(source), "200000");
    assert_output(run_limited("build", source, MOST_MEGABYTES, NULL), "200000");
}

Test(limits, a_conditional_may_have_a_hundred_thousand_parts) {
    const char *source = format_text("(def every (x) (and %s'last)) (def any (x) (or %s'none))\n"
                                     "(pr (list (every t) (every nil) (any nil) (any 1)))",
                                     repeated("x ", 100000), repeated("x ", 100000));
    assert_output(run(source), "(last nil none 1)");
}

Test(limits, a_long_and_or_or_keeps_its_order_and_its_places) {
    for (const char *const *mode = WORDS("run", "exact"); *mode; mode++)
        assert_output(
            run_limited(*mode,
                        format_text("(def f (x) (and %s(car x)))\n"
                                    "(let x (list 1) (set (f x) 'a) (pr x (or %s'b (err 'c))))",
                                    numbered("(pr #) ", 600), numbered("(no (pr #)) ", 600)),
                        MOST_MEGABYTES, NULL),
            format_text("%s(a)b", repeated(numbered("#", 600), 2)));
}

Test(limits, check_counts_the_mistakes_that_it_does_not_show) {
    write_file("main.bel", numbered("(def f# () missing#)\n", 20000));
    CommandResult result = run_command((Command){.argv = WORDS(belc_path(), "check", "main.bel")});
    assert_error(result, "missing99 is never defined");
    assert_error(result, "note: 19900 more are not shown");
}

Test(limits, a_program_may_have_a_hundred_thousand_forms) {
    assert_output(run(format_text("(set n 0)\n%s(pr n)", numbered("(++ n #)\n", 100000))),
                  "4999950000");
}

Test(limits, definitions_may_form_a_long_chain) {
    assert_output(run(format_text("%s(def f10000 (x) x) (pr (f0 0))",
                                  numbered("(def f# (x) (+ 1 (f$ x)))\n", 10000))),
                  "10000");
    assert_output(run(format_text("(mac m0 (x) x)%s(pr (m10000 7))",
                                  numbered("(mac m$ (x) `(m# ,x))\n", 10000))),
                  "7");
}

Test(limits, a_program_too_large_to_compile_is_partly_evaluated) {
    write_file("main.bel", format_text("%s(def f300 (x) x) (pr (f0 0))",
                                       numbered(format_text("(def f# (x) (+ 1 (f$ (do %sx))))\n",
                                                            repeated("1 ", 999)),
                                                300)));
    CommandResult result =
        run_command((Command){.argv = WORDS(belc_path(), "run", "--explain", "main.bel")});
    cr_assert_str_eq(result.out, "300");
    cr_assert(strstr(result.err,
                     "main.bel:1:1: note: evaluated until it grows hot, and then compiled to "
                     "bytecode: the program is too "
                     "large to compile it all (this is the first of "));
}

Test(limits, source_that_is_too_large_for_memory_gets_a_message) {
    assert_error(run_limited("run", format_text("'(%s)", repeated("(a) ", 2000000)), 100, NULL),
                 "out of memory");
}
