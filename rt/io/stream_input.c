// Takes bits, characters and lines from a stream's buffer. Characters need not start on a byte,
// since a program may mix them with single bits.
#include "rt/core/native.h"
#include "rt/core/text.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"
#include "rt/io/stream.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

ptrdiff_t bel_stream_refill(BelVM *vm, BelStream *stream) {
    if (!bel_stream_ensure_buffer(stream))
        return BEL_INPUT_FAILED;
    memmove(stream->bytes, stream->bytes + stream->start, stream->end - stream->start);
    stream->end -= stream->start;
    stream->start = 0;
    // Whoever is to send the input may be waiting for a prompt.
    bel_stream_drain(vm, vm->streams->output);
    ptrdiff_t count = stream->device->read(stream->context, stream->bytes + stream->end,
                                           stream->capacity - stream->end);
    if (count > 0) {
        stream->end += (size_t)count;
        bel_thread_end_waits(vm, stream->fd);
        return count;
    }
    if (count == 0 || count == -EAGAIN)
        return count == 0 ? BEL_INPUT_END : BEL_INPUT_NONE;
    stream->error = (int)-count;
    return BEL_INPUT_FAILED;
}

static void skip_bytes(BelStream *stream, size_t count) {
    stream->start += count;
    stream->offset += count;
}

int32_t bel_stream_read_bit(BelVM *vm, BelStream *stream) {
    if (stream->start == stream->end) {
        ptrdiff_t count = bel_stream_refill(vm, stream);
        if (count < 0)
            return (int32_t)count;
    }
    int32_t bit = (unsigned char)stream->bytes[stream->start] >> (7 - stream->bit) & 1;
    stream->bit = (stream->bit + 1) % 8;
    skip_bytes(stream, stream->bit == 0);
    return bit;
}

// Copies as many whole bytes as a character may need, from the next bit on, and counts them.
static size_t next_bytes(const BelStream *stream, char bytes[BEL_MAX_CHAR_BYTES]) {
    size_t count = 0;
    for (size_t i = stream->start;
         count < BEL_MAX_CHAR_BYTES && i + (stream->bit > 0) < stream->end; i++) {
        unsigned high = (unsigned char)stream->bytes[i];
        unsigned low = stream->bit ? (unsigned char)stream->bytes[i + 1] : 0;
        bytes[count++] = (char)((high << 8 | low) >> (8 - stream->bit));
    }
    return count;
}

int32_t bel_stream_decode(BelVM *vm, BelStream *stream) {
    if (stream->start < stream->end && stream->bit == 0 && stream->encoding == BEL_ENCODING_UTF8) {
        unsigned char byte = (unsigned char)stream->bytes[stream->start];
        if (byte < 0x80) {
            skip_bytes(stream, 1);
            return byte;
        }
    }
    for (;;) {
        char bytes[BEL_MAX_CHAR_BYTES];
        uint32_t code;
        size_t available = next_bytes(stream, bytes);
        int size = bel_decode_char(bel_stream_encoding(vm, stream), bytes, available, &code);
        if (size > 0) {
            skip_bytes(stream, (size_t)size);
            return (int32_t)code;
        }
        ptrdiff_t count =
            size == BEL_DECODE_SHORT ? bel_stream_refill(vm, stream) : BEL_INPUT_INVALID;
        if (count < 0)
            return count == BEL_INPUT_END && available > 0 ? BEL_INPUT_INVALID : (int32_t)count;
    }
}

const char *bel_stream_skip_invalid(BelStream *stream) {
    char bytes[BEL_MAX_CHAR_BYTES];
    const char *phrase = bel_describe_bad_bytes(stream->encoding, bytes, next_bytes(stream, bytes));
    bool two = stream->encoding != BEL_ENCODING_UTF8 && stream->end - stream->start > 2;
    skip_bytes(stream, two ? 2 : 1);
    return phrase;
}

int32_t bel_stream_peek(BelVM *vm, BelStream *stream, bool filtered) {
    for (;; bel_stream_advance(stream, filtered)) {
        if (stream->peeked == BEL_INPUT_NONE) {
            size_t offset = stream->offset;
            int32_t c = bel_stream_decode(vm, stream);
            if (c < BEL_INPUT_END)
                return c;
            stream->peeked = c;
            stream->peeked_size = stream->offset - offset;
        }
        if (!filtered || stream->peeked == BEL_INPUT_END)
            return stream->peeked;
        int32_t seen = bel_source_view(&stream->filter, stream->peeked);
        if (seen != BEL_SOURCE_SKIP)
            return seen;
    }
}

void bel_stream_advance(BelStream *stream, bool filtered) {
    int32_t seen = stream->peeked;
    if (filtered && seen >= 0) {
        seen = bel_source_view(&stream->filter, seen);
        bel_source_advance(&stream->filter, stream->peeked);
    } else {
        stream->filter.after_return = false;
    }
    stream->peeked = BEL_INPUT_NONE;
    stream->line += seen == '\n';
    stream->column = seen == '\n' ? 1 : stream->column + (seen >= 0);
}

// Puts a peeked character back among the bytes, if it is still there. Returns whether none is left.
static bool unpeek(BelStream *stream) {
    if (stream->peeked >= 0 && stream->peeked_size == 1 && stream->start > 0 &&
        stream->bytes[stream->start - 1] == stream->peeked) {
        stream->start--;
        stream->offset--;
        stream->peeked = BEL_INPUT_NONE;
    }
    return stream->peeked == BEL_INPUT_NONE;
}

// The buffer is outside the heap, so it may take only a part of the heap's limit.
static bool enlarge_buffer(BelVM *vm, BelStream *stream) {
    enum { LARGEST_BUFFER = 1 << 26 };
    size_t capacity = 2 * stream->capacity;
    bool fits = capacity <= LARGEST_BUFFER && !bel_heap_exceeds_limit(vm, 4 * capacity);
    char *bytes = fits ? realloc(stream->bytes, capacity) : NULL;
    if (bytes) {
        stream->bytes = bytes;
        stream->capacity = capacity;
    }
    return bytes;
}

// Reads until the buffer has a line feed, and returns 0, or else why it has none. `*length` is the
// number of bytes before it.
static int32_t buffer_line(BelVM *vm, BelStream *stream, size_t *length) {
    for (*length = 0;;) {
        size_t available = stream->end - stream->start;
        if (available > *length) {
            const char *first = stream->bytes + stream->start;
            const char *feed = memchr(first + *length, '\n', available - *length);
            *length = feed ? (size_t)(feed - first) : available;
            if (feed)
                return 0;
            if (available == stream->capacity && !enlarge_buffer(vm, stream))
                return BEL_INPUT_NONE;
        }
        ptrdiff_t count = bel_stream_refill(vm, stream);
        if (count < 0)
            return (int32_t)count;
    }
}

int32_t bel_stream_read_line(BelVM *vm, BelStream *stream, BelValue *line) {
    BelEncoding encoding = bel_stream_encoding(vm, stream);
    if ((encoding != BEL_ENCODING_UTF8 && encoding != BEL_ENCODING_BYTES) || stream->bit > 0 ||
        !unpeek(stream))
        return BEL_INPUT_NONE;
    size_t length;
    int32_t status = buffer_line(vm, stream, &length);
    if (status < BEL_INPUT_END || (status == BEL_INPUT_END && length == 0))
        return status;
    BelText text = {.bytes = stream->bytes + stream->start, .length = length};
    if (!bel_check_utf8(text.bytes, length, &text.is_ascii) ||
        (!text.is_ascii && encoding == BEL_ENCODING_BYTES))
        return BEL_INPUT_NONE;
    bool has_feed = status == 0;
    text.length -= has_feed && length > 0 && text.bytes[length - 1] == '\r';
    *line = bel_copied_string(vm, text);
    skip_bytes(stream, length + has_feed);
    stream->filter.after_return = false;
    stream->line += has_feed;
    stream->column = has_feed ? 1 : stream->column + bel_text_count(text);
    return 0;
}

// Puts back a character that was only peeked at. Returns false if more than that has been taken.
static bool rewind_source(BelStream *stream) {
    size_t peeked = stream->peeked >= 0 ? stream->peeked_size : 0;
    if (stream->offset != peeked || stream->start != peeked || stream->bit > 0 ||
        stream->peeked == BEL_INPUT_END)
        return false;
    stream->start = stream->offset = 0;
    stream->peeked = BEL_INPUT_NONE;
    return true;
}

// Reads until `is_enough` holds of the first bytes. Returns false if that has to wait for input.
static bool read_beginning(BelVM *vm, BelStream *stream, bool (*is_enough)(const char *, size_t)) {
    ptrdiff_t count = 1;
    while (count > 0 && (stream->end == 0 || !is_enough(stream->bytes, stream->end)))
        count = bel_stream_refill(vm, stream);
    if (stream->end == 0 && count == BEL_INPUT_END) // a terminal reports its end only once
        stream->peeked = BEL_INPUT_END;
    return count != BEL_INPUT_NONE;
}

static void skip_mark(BelVM *vm, BelStream *stream) {
    if (bel_stream_encoding(vm, stream) != BEL_ENCODING_BYTES)
        skip_bytes(stream, bel_detect_encoding(stream->bytes, stream->end, &stream->encoding));
}

static bool tells_encoding(const char *bytes, size_t length) {
    unsigned char first = (unsigned char)bytes[0];
    return length >= (first == 0xEF ? 3U : first >= 0xFE ? 2U : 1U);
}

bool bel_stream_take_mark(BelVM *vm, BelStream *stream) {
    if (stream->examined || bel_stream_encoding(vm, stream) == BEL_ENCODING_BYTES)
        return true;
    if (rewind_source(stream)) {
        if (!read_beginning(vm, stream, tells_encoding))
            return false;
        skip_mark(vm, stream);
    }
    return stream->examined = true;
}

static void examine_source(BelVM *vm, BelStream *stream) {
    skip_mark(vm, stream);
    BelEncoding encoding = bel_stream_encoding(vm, stream);
    const char *text = stream->bytes + stream->start;
    size_t length = stream->end - stream->start;
    stream->filter = bel_source_filter(encoding, text, length);
    stream->peeked_size = bel_source_shebang(encoding, text, length);
    if (stream->peeked_size) {
        skip_bytes(stream, stream->peeked_size);
        stream->peeked = ';';
    }
}

bool bel_stream_begin_source(BelVM *vm, BelStream *stream) {
    stream->filter.closer = 0;
    stream->filter.escaped = false;
    if (!stream->examined && rewind_source(stream)) {
        if (!read_beginning(vm, stream, bel_source_has_begun))
            return false;
        if (stream->end > 0)
            examine_source(vm, stream);
    }
    return stream->examined = true;
}
