// Input is a Bel stream. When it is piped that is the program's own standard input, so a form that
// reads gets what follows it.
#include "belc/command/console.h"

#include "rt/core/native.h"
#include "rt/io/reader.h"
#include "rt/io/stream.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { BYTE_ORDER_MARK = 0xFEFF };

static ptrdiff_t read_terminal(void *context, char *bytes, size_t capacity) {
    Console *console = context;
    if (!console->unread || !*console->unread)
        console->unread = editor_read_line(console->editor, console->within_form ? "  " : "> ");
    if (!console->unread) {
        int error = errno == 0 && console->within_form ? EINTR : errno; // Ctrl-D drops a form too
        console->interrupted = error == EINTR;
        fputs("\n", stderr);
        return -error;
    }
    size_t count = strnlen(console->unread, capacity);
    memcpy(bytes, console->unread, count);
    console->unread += count;
    return (ptrdiff_t)count;
}

static const BelDevice terminal = {.read = read_terminal};

void console_open(Console *console, BelVM *vm, const char *text) {
    *console = (Console){.vm = vm, .holder = bel_variable(vm, bel_symbol_named(vm, "%console"))};
    if (!text && isatty(STDIN_FILENO))
        console->editor = editor_open(vm);
    BelValue stream = text              ? bel_stream_on_text(vm, text, strlen(text))
                      : console->editor ? bel_stream_new(vm, &terminal, console, BEL_STREAM_IN)
                                        : vm->roots[BEL_ROOT_STDIN];
    bel_stream_of(stream)->examined |= console->editor != NULL;
    bel_store(vm, &console->holder->global.library, stream);
}

void console_close(Console *console) {
    editor_close(console->editor);
    bel_buffer_free(&console->text);
}

static BelStream *stream_of(const Console *console) {
    return bel_stream_of(console->holder->global.library);
}

static void await_input(const BelStream *stream) {
    poll(&(struct pollfd){.fd = stream->fd, .events = POLLIN}, 1, -1);
}

static int32_t peek(Console *console) {
    BelStream *stream = stream_of(console);
    if (stream->direction == BEL_STREAM_CLOSED)
        return BEL_INPUT_END;
    int32_t c;
    while ((c = bel_stream_peek(console->vm, stream, true)) == BEL_INPUT_NONE)
        await_input(stream);
    return c;
}

static void take(Console *console, int32_t c) {
    bel_buffer_add_char(&console->text, (uint32_t)c);
    bel_stream_advance(stream_of(console), true);
}

static void take_rest_of_line(Console *console) {
    BelStream *stream = stream_of(console);
    for (int32_t c; stream->column > 1 || stream->peeked >= 0 || stream->start < stream->end;) {
        if ((c = peek(console)) == BEL_INPUT_INVALID)
            bel_stream_skip_invalid(stream);
        else if (c < 0 || c == '\n')
            return;
        else
            take(console, c);
    }
}

// Returns the first character of the next form.
static int32_t skip_blanks(Console *console) {
    BelStream *stream = stream_of(console);
    while (stream->direction == BEL_STREAM_IN && !bel_stream_begin_source(console->vm, stream))
        await_input(stream);
    for (bool in_comment = false;; bel_stream_advance(stream, true)) {
        int32_t c = peek(console);
        in_comment = c == ';' || (in_comment && c != '\n');
        bool is_blank = c == ' ' || c == '\t' || c == '\n' || c == BYTE_ORDER_MARK;
        if (c < 0 || !(in_comment || is_blank))
            return c;
    }
}

static Arrival fail(Console *console, int32_t status) {
    BelVM *vm = console->vm;
    vm->modules.running = NULL;
    vm->roots[BEL_ROOT_TRACE] = BEL_NIL;
    bel_stream_fail_input(vm, stream_of(console), status);
    if (status == BEL_INPUT_FAILED)
        return console->interrupted ? ARRIVAL_NOTHING : ARRIVAL_BROKEN;
    take_rest_of_line(console);
    return ARRIVAL_FAILURE;
}

static Arrival read_standard(Console *console, Piece *piece) {
    BelReader reader = bel_reader_start(console->vm, 10);
    reader.is_source = true;
    while (reader.mode != BEL_READER_DONE) {
        int32_t c = peek(console);
        if (c < BEL_INPUT_END)
            return fail(console, c);
        if (bel_reader_step(&reader, c, console->text.length) && c >= 0)
            take(console, c);
    }
    if (reader.value == BEL_FAIL)
        take_rest_of_line(console);
    piece->text = &console->text;
    piece->form = reader.value;
    return ARRIVAL_FORM;
}

static Arrival read_with_own_syntax(Console *console, Piece *piece) {
    BelVM *vm = console->vm;
    vm->modules.running = NULL;
    BelValue read = bel_library_value(vm, "read");
    BelOutcome outcome = bel_run(vm, read, BEL_LIST(vm, console->holder->global.library));
    if (console->interrupted || outcome == BEL_OUTCOME_STOPPED)
        return ARRIVAL_NOTHING;
    if (outcome != BEL_OUTCOME_VALUE) {
        take_rest_of_line(console);
        return ARRIVAL_FAILURE;
    }
    piece->text = NULL;
    piece->form = vm->roots[BEL_ROOT_VALUE];
    return ARRIVAL_FORM;
}

static Arrival read_form(Console *console, Piece *piece) {
    console->within_form = console->interrupted = false;
    bel_buffer_reset(&console->text);
    int32_t first = skip_blanks(console);
    if (first < 0)
        return first == BEL_INPUT_END ? ARRIVAL_END : fail(console, first);
    console->within_form = true;
    bool has_own_syntax = bel_is_touched(console->vm, BEL_SYM(SYNTAX)) ||
                          bel_is_touched(console->vm, BEL_SYM(NAMECS));
    return has_own_syntax ? read_with_own_syntax(console, piece) : read_standard(console, piece);
}

// Source is text even when the program takes the same stream for bytes.
Arrival console_read(Console *console, Piece *piece) {
    BelStream *stream = stream_of(console);
    if (bel_stream_encoding(console->vm, stream) != BEL_ENCODING_BYTES)
        return read_form(console, piece);
    stream->encoding_chosen = true;
    stream->encoding = BEL_ENCODING_UTF8;
    Arrival arrival = read_form(console, piece);
    if (stream->encoding == BEL_ENCODING_UTF8)
        stream->encoding = BEL_ENCODING_BYTES;
    return arrival;
}
