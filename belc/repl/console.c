// Input is a Bel stream. When it is piped that is the program's own standard input, so a form that
// reads gets what follows it.
#include "belc/repl/console.h"

#include "belc/repl/kept.h"
#include "rt/core/native.h"
#include "rt/io/reader.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { BYTE_ORDER_MARK = 0xFEFF };

static const char kept_stream[] = "%console";

static const char *ask_editor(Console *console) {
    char blanks[32];
    snprintf(blanks, sizeof blanks, "%*s", (int)strlen(console->manner.prompt), "");
    if (!console->within_form)
        editor_end_entry(console->editor);
    return editor_read(console->editor, console->within_form ? blanks : console->manner.prompt,
                       console->manner.names);
}

static ptrdiff_t read_terminal(void *context, char *bytes, size_t capacity) {
    Console *console = context;
    if (!console->unread || !*console->unread)
        console->unread = ask_editor(console);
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

static ptrdiff_t read_file(void *file, char *bytes, size_t capacity) {
    ptrdiff_t count = read(fileno(file), bytes, capacity);
    return count < 0 ? -errno : count;
}

static const BelDevice terminal = {.read = read_terminal}, other_file = {.read = read_file};

static void start(Console *console, BelVM *vm, Editor *editor, BelValue stream) {
    *console = (Console){vm, bel_stream_of(stream), editor, .manner = {"> ", BEL_NIL, false}};
    console->stream->examined |= editor != NULL;
    keep_value(vm, kept_stream, stream);
}

void console_open(Console *console, BelVM *vm, FILE *input, FILE *echo) {
    Editor *editor = isatty(fileno(input)) ? editor_open(vm, input, echo) : NULL;
    start(console, vm, editor,
          editor           ? bel_stream_new(vm, &terminal, console, BEL_STREAM_IN)
          : input == stdin ? vm->roots[BEL_ROOT_STDIN]
                           : bel_stream_new(vm, &other_file, input, BEL_STREAM_IN));
}

void console_open_text(Console *console, BelVM *vm, const char *text) {
    start(console, vm, NULL, bel_stream_on_text(vm, text, strlen(text)));
}

void console_close(Console *console) {
    editor_close(console->editor);
    bel_buffer_free(&console->text);
}

static void await_input(const BelStream *stream) {
    poll(&(struct pollfd){.fd = stream->fd, .events = POLLIN}, 1, -1);
}

static int32_t peek(Console *console) {
    BelStream *stream = console->stream;
    if (stream->direction == BEL_STREAM_CLOSED)
        return BEL_INPUT_END;
    int32_t c;
    while ((c = bel_stream_peek(console->vm, stream, true)) == BEL_INPUT_NONE)
        await_input(stream);
    return c;
}

static void take(Console *console, int32_t c) {
    bel_buffer_add_char(&console->text, (uint32_t)c);
    bel_stream_advance(console->stream, true);
}

// Otherwise the last line has ended, and to peek would be to ask for another.
static bool is_within_line(const BelStream *stream) {
    return stream->column > 1 || stream->peeked >= 0 || stream->start < stream->end;
}

static void take_rest_of_line(Console *console) {
    BelStream *stream = console->stream;
    for (int32_t c; is_within_line(stream);) {
        if ((c = peek(console)) == BEL_INPUT_INVALID)
            bel_stream_skip_invalid(stream);
        else if (c < 0 || c == '\n')
            return;
        else
            take(console, c);
    }
}

bool console_line_goes_on(Console *console) {
    for (bool in_comment = false; is_within_line(console->stream);) {
        int32_t c = peek(console);
        in_comment |= c == ';';
        if (c < 0 || !(in_comment || c == ' ' || c == '\t' || c == '\n'))
            return c >= 0 || c == BEL_INPUT_INVALID;
        bel_stream_advance(console->stream, true);
        if (c == '\n')
            break;
    }
    return false;
}

// Returns the first character of the next form.
static int32_t skip_blanks(Console *console) {
    BelStream *stream = console->stream;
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
    bel_stream_fail_input(vm, console->stream, status);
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
    BelOutcome outcome = bel_run(vm, read, BEL_LIST(vm, kept_value(vm, kept_stream)));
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
    return has_own_syntax && first != ':' && !console->manner.is_in_program
               ? read_with_own_syntax(console, piece)
               : read_standard(console, piece);
}

const char *console_command(const Console *console) {
    return console->text.length > 1 && console->text.bytes[0] == ':' ? console->text.bytes + 1
                                                                     : NULL;
}

// Source is text even when the program takes the same stream for bytes.
static Arrival read_as_text(Console *console, Piece *piece) {
    BelStream *stream = console->stream;
    if (bel_stream_encoding(console->vm, stream) != BEL_ENCODING_BYTES)
        return read_form(console, piece);
    stream->encoding_chosen = true;
    stream->encoding = BEL_ENCODING_UTF8;
    Arrival arrival = read_form(console, piece);
    if (stream->encoding == BEL_ENCODING_UTF8)
        stream->encoding = BEL_ENCODING_BYTES;
    return arrival;
}

// Whether all that the editor has given has been read, apart from blanks and a comment.
static bool is_entry_over(const Console *console) {
    const BelStream *stream = console->stream;
    for (size_t i = stream->start; i < stream->end && stream->bytes[i] != ';'; i++)
        if (!strchr(" \t\n", stream->bytes[i]))
            return false;
    return true;
}

Arrival console_read(Console *console, Piece *piece) {
    Arrival arrival = read_as_text(console, piece);
    if (console->editor && is_entry_over(console))
        editor_end_entry(console->editor);
    if (console->editor && arrival == ARRIVAL_END) // more can be typed after Ctrl-D
        bel_stream_advance(console->stream, true);
    return arrival;
}
