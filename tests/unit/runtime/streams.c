// Streams on devices that are slow, small or broken.
#include "rt/core/native.h"
#include "rt/gc/heap.h"
#include "rt/io/stream.h"
#include "tests/unit/support/machine.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>

TestSuite(streams, .init = machine_open, .fini = machine_close);

typedef struct Mock {
    const char *input;
    bool ready;
    char output[64];
    size_t written;
    int error;
    int closes;
} Mock;

// Gives one byte at every other call.
static ptrdiff_t read_mock(void *context, char *bytes, size_t capacity) {
    Mock *mock = context;
    cr_assert_gt(capacity, 0);
    mock->ready = !mock->ready;
    if (!mock->ready)
        return -EAGAIN;
    if (!*mock->input)
        return -mock->error;
    *bytes = *mock->input++;
    return 1;
}

static int write_mock(void *context, const char *bytes, size_t length) {
    Mock *mock = context;
    cr_assert_lt(mock->written + length, sizeof mock->output);
    memcpy(mock->output + mock->written, bytes, length);
    mock->written += length;
    return mock->error;
}

static int close_mock(void *context) {
    ((Mock *)context)->closes++;
    return 0;
}

static const BelDevice device = {read_mock, write_mock, close_mock};

static Mock *new_mock(const char *input, int error) {
    Mock *mock = allocate_lasting(sizeof *mock);
    *mock = (Mock){.input = input, .error = error};
    return mock;
}

static BelStream *stream_on(Mock *mock, BelDirection direction) {
    return bel_stream_of(bel_stream_new(machine, &device, mock, direction));
}

static int32_t await_char(BelStream *stream) {
    int32_t c;
    do
        c = bel_stream_decode(machine, stream);
    while (c == BEL_INPUT_NONE);
    return c;
}

Test(streams, a_character_may_arrive_in_pieces) {
    BelStream *stream = stream_on(new_mock("\u20ACa", 0), BEL_STREAM_IN);
    cr_assert_eq(bel_stream_decode(machine, stream), BEL_INPUT_NONE);
    cr_assert_eq(await_char(stream), 0x20AC);
    cr_assert_eq(await_char(stream), 'a');
    cr_assert_eq(await_char(stream), BEL_INPUT_END);
}

Test(streams, a_mark_and_a_script_line_may_arrive_in_pieces) {
    BelStream *stream = stream_on(new_mock("\uFEFF#!", 0), BEL_STREAM_IN);
    while (!bel_stream_begin_source(machine, stream))
        continue;
    cr_assert_eq(bel_stream_peek(machine, stream, true), ';');
}

Test(streams, bad_input_is_told_from_the_end) {
    cr_assert_eq(await_char(stream_on(new_mock("\xE2\x82", 0), BEL_STREAM_IN)), BEL_INPUT_INVALID);
    cr_assert_eq(await_char(stream_on(new_mock("", EIO), BEL_STREAM_IN)), BEL_INPUT_FAILED);
}

Test(streams, characters_need_not_start_on_a_byte) {
    Mock *mock = new_mock("", 0);
    BelStream *out = stream_on(mock, BEL_STREAM_OUT);
    cr_assert(bel_stream_write_bit(machine, out, 1));
    cr_assert(bel_stream_write(machine, out, "\u00E9A", 3));
    cr_assert(bel_stream_close(machine, out));
    cr_assert_str_eq(mock->output, "\xE1\xD4\xA0\x80");

    BelStream *in = stream_on(new_mock(mock->output, 0), BEL_STREAM_IN);
    cr_assert_eq(bel_stream_read_bit(machine, in), 1);
    cr_assert_eq(await_char(in), 0xE9);
    cr_assert_eq(await_char(in), 'A');
    cr_assert_eq(await_char(in), BEL_INPUT_END);
}

Test(streams, line_buffering_waits_for_a_line_feed) {
    Mock *mock = new_mock("", 0);
    BelStream *stream = stream_on(mock, BEL_STREAM_OUT);
    stream->buffering = BEL_BUFFER_LINES;
    bel_stream_write(machine, stream, "a", 1);
    cr_assert_str_empty(mock->output);
    bel_stream_write(machine, stream, "\n", 1);
    cr_assert_str_eq(mock->output, "a\n");
}

Test(streams, flushing_reports_a_failed_write_once) {
    bel_stream_write(machine, stream_on(new_mock("", EPIPE), BEL_STREAM_OUT), "a", 1);
    cr_assert_eq(bel_streams_flush(machine), EPIPE);
    cr_assert_eq(bel_streams_flush(machine), 0);
}

Test(streams, an_unreachable_stream_is_flushed_and_closed) {
    Mock *mock = new_mock("", ENOSPC);
    bel_stream_write(machine, stream_on(mock, BEL_STREAM_OUT), "last", 4);
    bel_heap_request_major(machine);
    bel_collect(machine, machine->control.stack);
    cr_assert_str_eq(mock->output, "last");
    cr_assert_eq(mock->closes, 1);
    cr_assert_eq(bel_streams_flush(machine), ENOSPC);
}

Test(streams, freeing_the_vm_closes_each_stream_once) {
    Mock *open = new_mock("", 0), *closed = new_mock("", 0);
    bel_stream_write(machine, stream_on(open, BEL_STREAM_OUT), "x", 1);
    bel_stream_close(machine, stream_on(closed, BEL_STREAM_IN));
    bel_vm_free(machine);
    machine = NULL;
    cr_assert_str_eq(open->output, "x");
    cr_assert_eq(open->closes, 1);
    cr_assert_eq(closed->closes, 1);
}

Test(streams, the_offset_leaves_out_a_peeked_character) {
    const char *text = "ab\u00A6c\u00A6";
    BelValue stream = bel_stream_on_text(machine, text, strlen(text));
    cr_assert_eq(bel_read_object(machine, stream, BEL_FIX(10), BEL_T, BEL_NIL),
                 bel_symbol_named(machine, "ab"));
    cr_assert_eq(bel_stream_offset(machine, stream), 2);
    cr_assert_eq(bel_read_object(machine, stream, BEL_FIX(10), BEL_T, BEL_NIL),
                 bel_symbol_named(machine, "c"));
    cr_assert_eq(bel_read_object(machine, stream, BEL_FIX(10), BEL_T, BEL_NIL), BEL_T);
    cr_assert_eq(bel_stream_offset(machine, stream), strlen(text));
}

Test(streams, refused_effects_touch_nothing_but_queues) {
    const char *path = scratch_path("refused");
    machine->refused_effects = BEL_EFFECT_STATE | BEL_EFFECT_SYSTEM;
    BelValue queue = BEL_LIST(machine, BEL_NIL);
    cr_assert_eq(bel_write_char(machine, BEL_CHAR('a'), queue), BEL_CHAR('a'));
    cr_assert_not(machine->effect_attempted);
    BelValue name = bel_string(machine, path, strlen(path));
    cr_assert_eq(bel_prim_ops(machine, name, bel_symbol_named(machine, "out")), BEL_FAIL);
    cr_assert_eq(bel_prim_sys(machine, bel_string(machine, "true", 4)), BEL_FAIL);
    cr_assert_eq(bel_write_char(machine, BEL_CHAR('a'), BEL_NIL), BEL_FAIL);
    cr_assert_not(file_exists(path));
}

Test(streams, a_loaded_file_stays_compiled_whatever_its_mark_and_line_ends) {
    const char *path = write_file("a.bel", "\uFEFF#!belc\r\n1\r\n");
    *machine_global("same") = bel_library_value(machine, "%same-file");
    cr_expect_eq(machine_run(format_text("(same \"%s\" \";!belc\n1\n\")", path)), BEL_T);
    cr_expect_eq(machine_run(format_text("(same \"%s\" \";!belc\n2\n\")", path)), BEL_NIL);
}

// Threads that wait for input

// Makes a named pipe, and the globals `in` and `out` for its ends.
static void open_pipe(const char *name) {
    const char *path = scratch_path(name);
    cr_assert_eq(mkfifo(path, 0600), 0);
    machine_run(format_text("(set path \"%s\" in (open path 'in) out (open path 'out))", path));
    bel_stream_of(*machine_global("out"))->buffering = BEL_BUFFER_NOTHING;
}

Test(streams, more_threads_may_wait_than_there_can_be_descriptors) {
    open_pipe("pipe");
    cr_assert_eq(setrlimit(RLIMIT_NOFILE, &(struct rlimit){100, 100}), 0);
    machine_run("(set ended 0)"
                "(do (repeat 200 (thread (do (rdc in) (++ ended)))) (sleep 0) (close out))");
    cr_expect_eq(*machine_global("ended"), BEL_FIX(200));
}

Test(streams, a_waiting_thread_gets_input_that_another_has_buffered) {
    open_pipe("pipe");
    machine_run("(do (thread (let c (rdc in) (set second c)))"
                "    (sleep 0)"
                "    (atomic (prnice \"ab\" out) (rdc in)))");
    cr_expect_eq(*machine_global("second"), BEL_CHAR('b'));
}

Test(streams, closing_a_stream_ends_a_wait_though_its_descriptor_is_used_again) {
    open_pipe("pipe");
    machine_run("(do (thread (eif e (rdc in) (set outcome e)))"
                "    (sleep 0)"
                "    (atomic (close in) (set again (open path 'in))))");
    cr_expect_str_eq(machine_show(*machine_global("outcome")), "badmode");
}

Test(streams, flush_writes_out_what_is_buffered) {
    assert_output(run_bel("(with (out (open \"f\" 'out) in (open \"f\" 'in))"
                          "  (prc \\a out) (flush out) (pr (rdc in)) (record (flush)))"),
                  "a");
    assert_output(run_bel("(withfile s \"/dev/full\" 'out (prc \\a s) (pr (eif e (flush s) e)))"),
                  "io-error");
}

Test(streams, a_program_may_have_its_own_flush) {
    assert_output(run_bel("(def flush (a b) (+ a b)) (pr (flush 1 2))"), "3");
    assert_output(run_bel("(set flush 5) (let flush (+ flush 1) (pr flush))"), "6");
}
