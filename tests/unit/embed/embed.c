// The embedding API, used as a host would: through bel.h alone.
#include "rt/include/bel.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <gmp.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static BelVM *vm;

static BelHandle *value_of(const char *source) {
    BelHandle *result;
    cr_assert_eq(bel_eval(vm, "test", source, &result), BEL_OK, "%s: %s", source,
                 bel_error_message(vm));
    return result;
}

static void expect_shown(BelHandle *value, const char *expected) {
    const char *shown = bel_show(vm, value, NULL);
    cr_assert_not_null(shown, "for %s: %s", expected, bel_error_message(vm));
    cr_expect_str_eq(shown, expected);
}

static void expect_value(const char *source, const char *expected) {
    expect_shown(value_of(source), expected);
}

static void expect_message(const char *start) {
    const char *message = bel_error_message(vm);
    cr_expect(strncmp(message, start, strlen(start)) == 0, "\"%s\" is not \"%s\"", message, start);
}

// Every failure must also leave the VM usable.
static void expect_failure(const char *source, BelStatus status, const char *message) {
    BelHandle *result = bel_new_integer(vm, 1);
    cr_expect_eq(bel_eval(vm, "test", source, &result), status, "%s: %s", source,
                 bel_error_message(vm));
    cr_expect_null(result);
    cr_expect_eq(bel_error_status(vm), status);
    expect_message(message);
    expect_value("(map inc '(1 2))", "(2 3)");
}

static BelHandle *add(BelVM *in, void *data, size_t count, BelHandle *const *arguments) {
    int64_t sum = data ? *(int *)data : 0;
    for (size_t i = 0; i < count; i++) {
        int64_t n;
        if (bel_as_integer(in, arguments[i], &n) != BEL_OK)
            return NULL;
        sum += n;
    }
    return bel_new_integer(in, sum);
}

static BelHandle *call_back(BelVM *in, void *data, size_t count, BelHandle *const *arguments) {
    (void)data;
    BelHandle *result;
    bel_call(in, arguments[0], count - 1, arguments + 1, &result);
    return result;
}

// Calls a function, and ignores any failure.
static BelHandle *swallow(BelVM *in, void *data, size_t count, BelHandle *const *arguments) {
    return bel_new_boolean(in, call_back(in, data, count, arguments));
}

static void open_with(unsigned options) {
    bel_close(vm);
    vm = bel_open(options);
    cr_assert_not_null(vm);
    cr_assert_eq(bel_define(vm, "add", BEL_VARIADIC, add, NULL), BEL_OK);
    cr_assert_eq(bel_define(vm, "from-c", BEL_VARIADIC, call_back, NULL), BEL_OK);
    cr_assert_eq(bel_define(vm, "swallow", 1, swallow, NULL), BEL_OK);
}

static void open_vm(void) {
    open_with(0);
}

static void close_vm(void) {
    bel_close(vm);
    vm = NULL;
}

TestSuite(embed, .init = open_vm, .fini = close_vm, .timeout = 120);

// Running.

Test(embed, evaluation_gives_the_last_value) {
    expect_value("(def half (x) (/ x 2)) (half 3)", "3/2");
    expect_value("", "nil");
    expect_value("\xEF\xBB\xBF'a ; one\r\n'é\r\n", "é");
    cr_expect_eq(bel_eval(vm, NULL, "(set x 1)", NULL), BEL_OK);
    cr_expect_eq(bel_eval(vm, NULL, NULL, NULL), BEL_ERROR);
}

Test(embed, an_error_has_a_message_a_value_and_a_place) {
    cr_expect_str_eq(bel_error_message(vm), "");
    expect_failure("1\n  (car 'a)", BEL_ERROR, "car-on-atom: car needs a pair or nil, and got a");
    cr_expect_not_null(strstr(bel_error_backtrace(vm), "test:2:3\n"));
    expect_failure("(err '(my error))", BEL_ERROR, "(my error)");
    expect_shown(bel_error_value(vm), "(my error)");
}

Test(embed, unreadable_text_is_reported_where_it_is) {
    expect_failure("(set x 1) 'é (a", BEL_ERROR, "unterminated-list");
    cr_expect_str_eq(bel_error_backtrace(vm), "  at test:1:14\n");
    expect_failure("1\n'\xE9", BEL_ERROR, "bad-encoding");
    cr_expect_str_eq(bel_error_backtrace(vm), "  at test:2:2\n");
}

static void expect_backtrace(const char *name, const char *source, const char *expected) {
    cr_expect_eq(bel_eval(vm, name, source, NULL), BEL_ERROR, "%s", source);
    cr_expect_str_eq(bel_error_backtrace(vm), expected);
}

static void define_rules(void) {
    const char *rules = "(def half (x)\n"
                        "  'é (cdr x))\n"
                        "(def halves (xs)\n"
                        "  (cons 1 (map [list (half _)] xs)))";
    cr_assert_eq(bel_eval(vm, "rules", rules, NULL), BEL_OK);
}

Test(embed, each_call_in_source_text_has_a_place) {
    for (unsigned options = 0; options <= BEL_SANDBOX; options++) {
        open_with(options);
        define_rules();
        expect_backtrace("turn", "1\n(list (halves '(a)))",
                         "  in half at rules:2:6\n"
                         "  in halves at rules:4:22\n"
                         "  in map\n"
                         "  in halves at rules:4:11\n"
                         "  at turn:2:7\n");
        BelHandle *atom = value_of("'a");
        cr_expect_eq(bel_call(vm, bel_get(vm, "half"), 1, &atom, NULL), BEL_ERROR);
        cr_expect_str_eq(bel_error_backtrace(vm), "  in half at rules:2:6\n");
    }
}

Test(embed, a_backtrace_ends_in_the_form_that_failed) {
    expect_backtrace("a", "1 nonesuch", "  at a:1:3\n");
    expect_backtrace("a", "1 (car 'a)", "  at a:1:3\n");
    expect_backtrace("a", "(set fs (list (fn () (car 'a))))\n((car fs))",
                     "  at a:1:22\n  at a:2:1\n");
    expect_backtrace("a", "(def go () (thread (car 'a)))\n(go)", "  in go at a:1:20\n  at a:2:1\n");
}

Test(embed, places_pass_through_a_host_function) {
    define_rules();
    expect_backtrace("turn", "(list (from-c half 'a))",
                     "  in half at rules:2:6\n"
                     "  in the host function from-c\n"
                     "  at turn:1:7\n");
}

Test(embed, a_function_keeps_its_places_when_the_name_is_used_again) {
    define_rules();
    for (int i = 0; i < 300; i++) {
        cr_assert_eq(bel_eval(vm, "rules", "(def other (x) (car x)) (nof 500 (join))", NULL),
                     BEL_OK);
        if (i % 100 == 99)
            bel_collect_garbage(vm);
        expect_backtrace("turn", "(half 'a)", "  in half at rules:2:6\n  at turn:1:1\n");
        expect_backtrace("turn", "(other 'a)", "  in other at rules:1:16\n  at turn:1:1\n");
    }
}

Test(embed, places_are_collected_with_their_code) {
    define_rules();
    bel_limit_heap(vm, 2 << 20);
    for (int i = 0; i < 100000; i++) {
        char name[32];
        snprintf(name, sizeof name, "script %d", i);
        if (bel_eval(vm, name, "(set f (fn (x) (car (cdr (cdr x)))))", NULL) != BEL_OK)
            cr_assert_fail("%s: %s", name, bel_error_message(vm));
    }
    cr_expect_eq(bel_collect_garbage(vm), BEL_OK);
    expect_backtrace("turn", "(f 'a)", "  in f at script 99999:1:26\n  at turn:1:1\n");
    expect_backtrace("turn", "(half 'a)", "  in half at rules:2:6\n  at turn:1:1\n");
}

Test(embed, globals_are_shared) {
    cr_assert_eq(bel_set(vm, "limit", bel_new_integer(vm, 7)), BEL_OK);
    expect_value("(++ limit)", "8");
    expect_shown(bel_get(vm, "limit"), "8");
    cr_expect_null(bel_get(vm, "absent"));
    expect_message("(unboundb absent)");
    cr_expect_eq(bel_set(vm, "nil", bel_new_integer(vm, 7)), BEL_ERROR);
}

Test(embed, a_call_takes_any_number_of_arguments) {
    BelHandle *arguments[100], *result;
    for (size_t count = 0; count < 100; count++) {
        arguments[count] = bel_new_integer(vm, (int64_t)count + 1);
        const char *sum = format_text("%zu", count * (count + 1) / 2);
        bel_call(vm, bel_get(vm, "+"), count, arguments, &result);
        expect_shown(result, sum);
        bel_call(vm, bel_get(vm, "add"), count, arguments, &result);
        expect_shown(result, sum);
    }
    bel_call(vm, bel_get(vm, "and"), 2, arguments, &result);
    expect_shown(result, "2");
    cr_expect_eq(bel_call(vm, value_of("(fn (x) x)"), 2, arguments, &result), BEL_ERROR);
    expect_message("overargs");
    cr_expect_eq(bel_call(vm, bel_new_symbol(vm, "a"), 0, NULL, NULL), BEL_ERROR);
}

Test(embed, a_call_waits_for_its_threads_and_gives_its_own_value) {
    expect_value("(do (thread (do (sleep 1/100) (set done 'yes))) 'main)", "main");
    expect_value("done", "yes");
}

Test(embed, exit_ends_only_the_call) {
    expect_failure("(exit 3)", BEL_EXITED, "the program exited with status 3");
    expect_failure("(safe (from-c exit 4))", BEL_EXITED, "the program exited with status 4");
    expect_shown(bel_error_value(vm), "4");
}

// Values.

Test(embed, integers_go_both_ways) {
    const int64_t cases[] = {0, -1, (int64_t)1 << 60, INT64_MAX, INT64_MIN};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        int64_t n;
        cr_expect_eq(bel_as_integer(vm, bel_new_integer(vm, cases[i]), &n), BEL_OK);
        cr_expect_eq(n, cases[i]);
    }
    int64_t n;
    cr_expect_eq(bel_as_integer(vm, bel_new_number(vm, "9223372036854775808"), &n), BEL_ERROR);
    cr_expect_eq(bel_as_integer(vm, value_of("1/2"), &n), BEL_ERROR);
    expect_message("mistype: the host needs an integer of at most 64 bits, and got 1/2");
}

Test(embed, other_numbers_go_both_ways) {
    int64_t top, bottom;
    cr_assert_eq(bel_as_ratio(vm, bel_new_ratio(vm, 6, -4), &top, &bottom), BEL_OK);
    cr_expect(top == -3 && bottom == 2);
    cr_assert_eq(bel_as_ratio(vm, bel_new_double(vm, 0.25), &top, &bottom), BEL_OK);
    cr_expect(top == 1 && bottom == 4);
    cr_expect_eq(bel_as_ratio(vm, value_of("+i"), &top, &bottom), BEL_ERROR);
    cr_expect_null(bel_new_ratio(vm, 1, 0));
    double x;
    cr_assert_eq(bel_as_double(vm, value_of("1/3"), &x), BEL_OK);
    cr_expect_eq(x, 1.0 / 3);
    cr_expect_null(bel_new_double(vm, NAN));
    expect_shown(bel_new_number(vm, "200000000000000000000000/2"), "100000000000000000000000");
    cr_expect_null(bel_new_number(vm, "1/0"));
    cr_expect_null(bel_new_number(vm, "one"));
}

Test(embed, floats_are_an_option) {
    open_with(BEL_USE_FLOATS);
    expect_value("(/ 3 2)", "1.5");
    expect_shown(bel_new_ratio(vm, 3, 2), "3/2");
    cr_expect_null(bel_open(1 << 10));
}

Test(embed, text_is_utf8) {
    size_t length;
    BelHandle *string = bel_new_sized_string(vm, "é\0😀", 7);
    cr_assert_eq(bel_length(vm, string, &length), BEL_OK);
    cr_expect_eq(length, 3);
    cr_expect_arr_eq(bel_as_string(vm, string, &length), "é\0😀", 8);
    cr_expect_eq(length, 7);
    cr_expect_null(bel_as_string(vm, string, NULL));
    uint32_t code;
    cr_assert_eq(bel_as_char(vm, bel_first(vm, string), &code), BEL_OK);
    cr_expect_eq(code, 0xE9);
    cr_expect_str_eq(bel_as_string(vm, bel_new_string(vm, ""), NULL), "");
    cr_expect_str_eq(bel_as_symbol(vm, bel_new_symbol(vm, "ça va"), NULL), "ça va");
    cr_expect_null(bel_new_string(vm, "caf\xE9"));
    expect_message("bad-encoding");
    cr_expect_null(bel_new_symbol(vm, NULL));
    cr_expect_null(bel_new_char(vm, 0x110000));
    cr_expect_null(bel_as_string(vm, value_of("(let s (list \\a) (xdr s s))"), NULL));
}

Test(embed, lists_are_made_and_taken_apart) {
    BelHandle *list =
        bel_new_list(vm, 2, (BelHandle *[]){bel_new_char(vm, 'x'), bel_new_boolean(vm, true)});
    expect_shown(bel_new_pair(vm, list, bel_new_integer(vm, 0)), "((\\x t) . 0)");
    expect_shown(bel_rest(vm, list), "(t)");
    cr_expect(bel_is_true(vm, list));
    cr_expect_not(bel_is_true(vm, bel_rest(vm, bel_rest(vm, list))));
    cr_expect_null(bel_first(vm, bel_new_symbol(vm, "a")));
    cr_expect_eq(bel_length(vm, value_of("'(a . b)"), &(size_t){0}), BEL_ERROR);
}

Test(embed, tables_are_shared) {
    BelHandle *table = bel_new_table(vm);
    bel_set(vm, "ages", table);
    cr_assert_eq(bel_table_set(vm, table, bel_new_string(vm, "oak"), bel_new_integer(vm, 300)), 0);
    expect_value("(++ (ages \"oak\"))", "301");
    expect_shown(bel_table_get(vm, table, bel_new_string(vm, "oak")), "301");
    expect_shown(bel_table_get(vm, table, bel_new_string(vm, "elm")), "nil");
    expect_shown(bel_table_entries(vm, table), "((\"oak\" . 301))");
    cr_expect_null(bel_table_get(vm, value_of("'(a)"), table));
    expect_message("mistype: the host needs a table");
}

Test(embed, each_value_has_its_narrowest_type) {
    const char *sources[] = {"nil", "t", "\\a", "1/2", "\"a\"", "(table)", "add", "'(a)", "errs"};
    for (size_t i = 0; i < sizeof sources / sizeof *sources; i++)
        cr_expect_eq(bel_type(vm, value_of(sources[i])), BEL_TYPE_NIL + i, "%s", sources[i]);
    cr_expect_eq(bel_type(vm, value_of("[_]")), BEL_TYPE_FUNCTION);
    cr_expect_eq(bel_type(vm, NULL), BEL_TYPE_NONE);
}

// Handles.

Test(embed, handles_follow_values_that_move) {
    BelHandle *local = value_of("(list 'only-here \"b\")");
    const char *text = bel_show(vm, local, NULL);
    size_t scope = bel_scope_begin(vm);
    BelHandle *kept = bel_keep(vm, bel_new_symbol(vm, "nowhere-else"));
    bel_scope_end(vm, scope);
    value_of("(repeat 100 (nof 1000 (join)))");
    cr_assert_eq(bel_collect_garbage(vm), BEL_OK);
    expect_shown(local, text);
    expect_shown(kept, "nowhere-else");
}

// Making the text fills the nursery, so some of these calls begin with a collection.
Test(embed, a_call_follows_arguments_that_move_as_it_starts) {
    char text[4000] = {0};
    memset(text, 'x', sizeof text - 1);
    BelHandle *function = value_of("[car _]");
    for (int i = 0; i < 3000; i++) {
        size_t scope = bel_scope_begin(vm);
        BelHandle *argument = bel_new_string(vm, text), *result;
        cr_assert_eq(bel_call(vm, function, 1, &argument, &result), BEL_OK);
        expect_shown(result, "\\x");
        bel_scope_end(vm, scope);
    }
}

Test(embed, a_handle_that_has_ended_is_refused) {
    size_t scope = bel_scope_begin(vm);
    BelHandle *local = bel_new_string(vm, "a");
    BelHandle *kept = bel_keep(vm, local);
    bel_scope_end(vm, scope);
    bel_release(vm, kept);
    bel_release(vm, kept);
    BelHandle *first = bel_keep(vm, bel_new_string(vm, "b"));
    BelHandle *second = bel_keep(vm, bel_new_string(vm, "c"));
    cr_expect_null(bel_first(vm, local));
    expect_message("bad-handle");
    cr_expect_eq(bel_call(vm, bel_get(vm, "no"), 1, &kept, NULL), BEL_ERROR);
    expect_shown(bel_new_pair(vm, first, second), "(\"b\" . \"c\")");
}

Test(embed, a_null_handle_passes_on_its_failure) {
    cr_expect_eq(bel_set(vm, "x", NULL), BEL_ERROR);
    expect_message("bad-handle");
    BelHandle *list = bel_new_list(vm, 1, (BelHandle *[]){bel_get(vm, "absent")});
    cr_expect_eq(bel_call(vm, bel_get(vm, "car"), 1, &list, NULL), BEL_ERROR);
    expect_message("(unboundb absent)");
}

Test(embed, the_hosts_own_garbage_is_collected) {
    bel_limit_heap(vm, 4 << 20);
    for (int i = 0; i < 200000; i++) {
        size_t scope = bel_scope_begin(vm);
        if (!bel_new_string(vm, "a string that takes up some room"))
            cr_assert_fail("%s", bel_error_message(vm));
        bel_scope_end(vm, scope);
    }
}

// Host functions.

Test(embed, a_host_function_is_a_function) {
    int offset = 100;
    bel_define(vm, "add2", 2, add, &offset);
    expect_value("(map add2 '(1 2) '(10 20))", "(111 122)");
    expect_value("(list add2 (function add2))", "((lit prim add2) prim)");
    expect_failure("(add2 1)", BEL_ERROR, "underargs: add2 takes 2 arguments, and got 1");
    expect_failure("(apply add2 (nof 20 1))", BEL_ERROR, "overargs");
    expect_failure("(apply add '(1 . a))", BEL_ERROR, "mistype");
    expect_failure("(set (add 1) 2)", BEL_ERROR, "unfindable");
}

static BelHandle *complain(BelVM *in, void *data, size_t count, BelHandle *const *arguments) {
    (void)data;
    if (count == 2)
        return NULL;
    return count ? bel_raise_value(in, arguments[0]) : bel_raise(in, "jammed", "tray %d", 2);
}

Test(embed, a_host_function_raises_bel_errors) {
    bel_define(vm, "complain", BEL_VARIADIC, complain, NULL);
    expect_failure("(complain)", BEL_ERROR, "jammed: tray 2");
    cr_expect_not_null(strstr(bel_error_backtrace(vm), "in the host function complain\n"));
    expect_value("(eif e (complain '(a b)) e)", "(a b)");
    expect_value("(bind err (con 5) (+ 1 (add 'a)))", "6");
    expect_failure("(complain 1 2)", BEL_ERROR, "bad-handle");
    expect_failure("(do (safe (complain)) (cdr 'b))", BEL_ERROR, "cdr-on-atom");
    cr_expect_null(strstr(bel_error_backtrace(vm), "complain"));
}

Test(embed, callbacks_nest) {
    expect_value("(def down (n) (if (= n 0) nil (cons n (from-c down (- n 1))))) (len (down 500))",
                 "500");
    expect_failure("(down 100000)", BEL_ERROR, "too-deep");
    expect_value("(def deep (n) (if (= n 0) 0 (+ (from-c idfn 1) (deep (- n 1)) (add))))"
                 "(deep 100000)",
                 "100000");
    expect_value("(bind x 1 (list (from-c (fn () (safe x))) x))", "(nil 1)");
}

Test(embed, cleanups_run_when_an_error_leaves_a_callback) {
    expect_failure("(set log nil)"
                   "(after (from-c (fn () (after (car 'a) (push 'inner log)))) (push 'outer log))",
                   BEL_ERROR, "car-on-atom: car needs a pair or nil, and got a");
    expect_value("log", "(outer inner)");
    expect_value("(eif e (from-c [err _] 'mine) (list e))", "(mine)");
}

Test(embed, a_continuation_cannot_return_to_c_twice) {
    expect_value("(from-c (fn () (+ 1 (ccc (fn (k) (set saved k) 1)))))", "2");
    expect_failure("(saved 5)", BEL_ERROR, "bad-cont");
    expect_value("(+ 1 (ccc (fn (k) (set saved k) 1)))", "2");
    expect_failure("(saved 5)", BEL_ERROR, "bad-cont");
}

Test(embed, a_continuation_leaves_a_callback_if_the_host_agrees) {
    expect_value("(ccc (fn (k) (from-c from-c (fn () (after (safe (k 1)) (set left t)))) 2))", "1");
    expect_value("left", "t");
    expect_value("(ccc (fn (k) (swallow (fn () (k 1))) 2))", "2");
}

Test(embed, a_generator_lasts_from_call_to_call) {
    value_of("(set resume (fn (_) (each x '(a b) (ccc (fn (k) (set resume k) (yield x))))))"
             "(def next () (ccc (fn (k) (set yield k) (resume nil))))");
    expect_value("(next)", "a");
    expect_value("(next)", "b");
}

// Objects and streams.

static void count_finalization(void *data) {
    ++*(int *)data;
}

static const BelClass counter_class = {"counter", count_finalization};

Test(embed, an_object_is_finalized_once_it_is_garbage) {
    static const BelClass other_class = {"other", NULL};
    int dropped = 0, held = 0;
    size_t scope = bel_scope_begin(vm);
    bel_new_object(vm, &counter_class, &dropped);
    bel_set(vm, "held", bel_new_object(vm, &counter_class, &held));
    bel_scope_end(vm, scope);
    bel_collect_garbage(vm);
    cr_expect(dropped == 1 && held == 0);
    expect_value("(list held (type held) (= held held))", "(<counter> host t)");
    cr_expect_eq(bel_as_object(vm, bel_get(vm, "held"), &counter_class), &held);
    cr_expect_null(bel_as_object(vm, bel_get(vm, "held"), &other_class));
    expect_message("mistype: the host needs a <other>, and got <counter>");
    close_vm();
    cr_expect(dropped == 1 && held == 1);
}

typedef struct Holder {
    BelHandle *kept;
    BelStatus status;
} Holder;

static void let_go(void *data) {
    Holder *holder = data;
    bel_release(vm, holder->kept);
    holder->status = bel_eval(vm, "finalizer", "1", NULL);
}

Test(embed, a_finalizer_may_only_release) {
    static const BelClass holder_class = {"holder", let_go};
    int finalized = 0;
    size_t scope = bel_scope_begin(vm);
    Holder holder = {bel_keep(vm, bel_new_object(vm, &counter_class, &finalized)), BEL_OK};
    bel_new_object(vm, &holder_class, &holder);
    bel_scope_end(vm, scope);
    bel_collect_garbage(vm);
    bel_collect_garbage(vm);
    cr_expect_eq(holder.status, BEL_ERROR);
    cr_expect_eq(finalized, 1);
}

typedef struct Pipe {
    int closes;
    char bytes[64];
    size_t written, read;
    bool ready;
} Pipe;

static int write_pipe(void *data, const char *bytes, size_t length) {
    Pipe *pipe = data;
    if (pipe->written + length >= sizeof pipe->bytes)
        return -ENOSPC;
    memcpy(pipe->bytes + pipe->written, bytes, length);
    pipe->written += length;
    return 0;
}

static ptrdiff_t read_pipe(void *data, char *bytes, size_t capacity) {
    Pipe *pipe = data;
    if (!(pipe->ready = !pipe->ready) || capacity == 0)
        return -EAGAIN;
    if (pipe->read == pipe->written)
        return 0;
    *bytes = pipe->bytes[pipe->read++];
    return 1;
}

Test(embed, streams_use_the_hosts_callbacks) {
    Pipe pipe = {0};
    bel_set(vm, "outs", bel_new_output(vm, write_pipe, count_finalization, &pipe));
    bel_set(vm, "ins", bel_new_input(vm, read_pipe, count_finalization, &pipe));
    value_of("(print '(é 1/2))");
    cr_expect_str_eq(pipe.bytes, "(é 1/2)");
    expect_value("(list (read) (read))", "((é 1/2) nil)");
    expect_failure("(pr (nof 100 \\a))", BEL_ERROR, "io-error: cannot write to a stream: No space");
    value_of("(close ins)");
    cr_expect_eq(pipe.closes, 1);
    close_vm();
    cr_expect_eq(pipe.closes, 2);
}

// Limits.

Test(embed, the_heap_limit_stops_a_runaway) {
    bel_limit_heap(vm, 16 << 20);
    for (int i = 0; i < 8; i++) {
        expect_failure("((afn (xs) (self (cons 1 xs))) nil)", BEL_NO_MEMORY, "out-of-memory");
        expect_failure("(from-c (afn () (+ 1 (self))))", BEL_NO_MEMORY, "out-of-memory");
        expect_failure("(array '(100000000) 0)", BEL_NO_MEMORY, "out-of-memory");
    }
    expect_value("(eif e ((afn () (+ 1 (self)))) e)", "out-of-memory");
    char *huge = memset(allocate_lasting(8 << 20), 'a', (8 << 20) - 1);
    cr_expect_null(bel_new_string(vm, huge));
    cr_expect_eq(bel_error_status(vm), BEL_NO_MEMORY);
    expect_value("(len (nof 100000 1))", "100000");
}

Test(embed, the_step_budget_cannot_be_escaped) {
    bel_limit_steps(vm, 100000);
    const char *loops[] = {"(while t)",
                           "(while t (safe (while t)))",
                           "(while t (swallow (fn () (while t))))",
                           "(from-c (fn () (while t)))",
                           "(thread (while t))",
                           "(atomic (while t))",
                           "(after (car 'a) (while t))",
                           "((ccc idfn) (ccc idfn))",
                           "(mac m () '(m)) (m)"};
    for (size_t i = 0; i < sizeof loops / sizeof *loops; i++)
        expect_failure(loops[i], BEL_NO_STEPS, "out-of-steps");
    bel_limit_steps(vm, 0);
    expect_value("(do (repeat 100000) 'done)", "done");
}

static void *interrupt(void *target) {
    bel_interrupt(target);
    return NULL;
}

static BelHandle *start_interrupter(BelVM *in, void *data, size_t count,
                                    BelHandle *const *arguments) {
    (void)count, (void)arguments;
    return bel_new_boolean(in, pthread_create(data, NULL, interrupt, in) == 0);
}

Test(embed, another_thread_can_interrupt) {
    pthread_t thread;
    bel_define(vm, "start-interrupter", 0, start_interrupter, &thread);
    const char *waits[] = {"(while t)", "(sleep 1000)", "(while t (swallow (fn () (while t))))"};
    for (size_t i = 0; i < sizeof waits / sizeof *waits; i++) {
        expect_failure(format_text("(start-interrupter) %s", waits[i]), BEL_INTERRUPTED,
                       "interrupted");
        pthread_join(thread, NULL);
    }
    bel_interrupt(vm);
    expect_failure("1", BEL_INTERRUPTED, "interrupted");
}

Test(embed, a_step_budget_holds_without_polling) {
    open_with(BEL_NO_POLLING);
    bel_limit_steps(vm, 10000);
    expect_failure("(while t)", BEL_NO_STEPS, "out-of-steps");
}

Test(embed, the_sandbox_takes_away_the_system) {
    open_with(BEL_SANDBOX);
    const char *path = scratch_path("made");
    const char *attempts[] = {"(sys \"touch %s\")", "(ops \"%s\" 'out)", "(load \"%s\")",
                              "(getenv \"%s\")", "(bel '(ops \"%s\" 'out))"};
    for (size_t i = 0; i < sizeof attempts / sizeof *attempts; i++)
        expect_failure(format_text(attempts[i], path), BEL_ERROR, i < 4 ? "forbidden" : "no-err");
    cr_expect_not(file_exists(path));
}

Test(embed, gmp_is_left_alone) {
    void *(*allocate)(size_t), *(*standard)(size_t);
    value_of("(^w 7 1000)");
    mp_get_memory_functions(&allocate, NULL, NULL);
    mp_set_memory_functions(NULL, NULL, NULL);
    mp_get_memory_functions(&standard, NULL, NULL);
    cr_expect_eq(allocate, standard);
}

// All that takes the C stack, at once: recursion, callbacks to their limit, and GMP beneath them.
static void *work_on_a_small_stack(void *outcome) {
    BelVM *own = bel_open(0);
    BelHandle *result;
    bel_define(own, "from-c", BEL_VARIADIC, call_back, NULL);
    bel_eval(own, "thread",
             "(def big () (len (prs (/ (^w 7 200000) (+ 2 (^w 3 150000))))))"
             "(def deep (n f) (if (= n 0) (f) (+ 0 (deep (- n 1) f))))"
             "(def nest () (eif e (from-c deep 20 nest) (big) e))"
             "(deep 100000 nest)",
             &result);
    bel_as_integer(own, result, outcome);
    bel_close(own);
    return NULL;
}

Test(embed, vms_run_side_by_side_on_small_stacks) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 256 << 10);
    pthread_t threads[4];
    int64_t outcomes[4] = {0};
    for (int i = 0; i < 4; i++)
        cr_assert_eq(pthread_create(&threads[i], &attributes, work_on_a_small_stack, &outcomes[i]),
                     0);
    for (int i = 0; i < 4; i++) {
        pthread_join(threads[i], NULL);
        cr_expect_eq(outcomes[i], 240590);
    }
    pthread_attr_destroy(&attributes);
}

Test(embed, text_that_is_larger_than_the_heap_is_an_error) {
    bel_limit_heap(vm, 1 << 20);
    value_of("(set shared '(a)) (repeat 60 (set shared (list shared shared)))");
    expect_failure("(prs shared)", BEL_NO_MEMORY, "out-of-memory");
    expect_failure("(pr shared)", BEL_NO_MEMORY, "out-of-memory");
}

Test(embed, the_budget_ends_a_long_walk_of_a_circular_list) {
    expect_value("((+ (^w 2 24) 2) '#1=(a b c d . #1))", "b");
    bel_limit_steps(vm, 10000);
    expect_failure("((^w 10 17) '#1=(a . #1))", BEL_NO_STEPS, "out-of-steps");
    expect_failure("(set ((^w 10 17) '#1=(a . #1)) 1)", BEL_NO_STEPS, "out-of-steps");
}

Test(embed, a_nul_does_not_cut_a_message_short) {
    value_of("(set odd-name (sym (list \\a (nchar 0) \\b)))");
    expect_failure("(eval odd-name)", BEL_ERROR, "(unboundb ¦a\uFFFDb¦): ");
    expect_failure("(+ (nom odd-name) 1)", BEL_ERROR,
                   "mistype: + needs numbers, and got \"a\uFFFDb\"");
}

static BelHandle *rename_source(BelVM *in, void *data, size_t count, BelHandle *const *arguments) {
    (void)count, (void)arguments;
    *(char *)data = 'X';
    return bel_new_boolean(in, true);
}

Test(embed, the_name_of_source_text_is_copied) {
    char name[] = "first";
    bel_define(vm, "rename", 0, rename_source, name);
    cr_expect_eq(bel_eval(vm, name, "(rename) (car 'a)", NULL), BEL_ERROR);
    cr_expect_str_eq(bel_error_backtrace(vm), "  at first:1:10\n");
}

Test(embed, a_clean_up_does_not_change_the_message_of_the_error_that_it_follows) {
    expect_failure("(after (rdc errs) (do (cls errs) (safe (prc \\a errs))))", BEL_ERROR,
                   "badmode: cannot read standard error: it is open for output");
}
