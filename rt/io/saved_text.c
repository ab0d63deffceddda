// Gathers a stream's text as UTF-8, and finds places in it. See saved_text.h.
#include "rt/io/saved_text.h"

#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/gc/heap.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_BYTES = 1 << 16 };

// Decoding. A stream in another encoding gets a device in front of its own, and is UTF-8 from then
// on. Bytes that do not decode become a byte that UTF-8 never has, so the error comes in its place.

typedef struct Decoder {
    const BelDevice *device;
    void *context;
    BelEncoding encoding;
    BelBuffer raw;     // read, and not yet decoded
    BelBuffer decoded; // of which the stream has had `taken` bytes
    size_t taken;
} Decoder;

static void decode_raw(Decoder *decoder, bool is_last) {
    BelBuffer *raw = &decoder->raw;
    size_t offset = 0;
    while (offset < raw->length) {
        uint32_t code;
        size_t left = raw->length - offset;
        int size = bel_decode_char(decoder->encoding, raw->bytes + offset, left, &code);
        if (size == BEL_DECODE_SHORT && !is_last)
            break;
        if (size > 0)
            bel_buffer_add_char(&decoder->decoded, code);
        else
            bel_buffer_add_text(&decoder->decoded, "\xFF");
        offset += size > 0 ? (size_t)size : left < 2 ? left : 2;
    }
    if (offset > 0)
        memmove(raw->bytes, raw->bytes + offset, raw->length - offset);
    bel_buffer_truncate(raw, raw->length - offset);
}

static ptrdiff_t read_decoded(void *context, char *bytes, size_t capacity) {
    Decoder *decoder = context;
    BelBuffer *decoded = &decoder->decoded;
    while (decoder->taken == decoded->length && !decoded->failed && !decoder->raw.failed) {
        bel_buffer_truncate(decoded, decoder->taken = 0);
        ptrdiff_t count = decoder->device->read(decoder->context, bytes,
                                                capacity < BLOCK_BYTES ? capacity : BLOCK_BYTES);
        if (count < 0 || (count == 0 && decoder->raw.length == 0))
            return count;
        bel_buffer_add(&decoder->raw, bytes, (size_t)count);
        decode_raw(decoder, count == 0);
    }
    if (decoded->failed || decoder->raw.failed)
        return -ENOMEM;
    size_t left = decoded->length - decoder->taken, count = left < capacity ? left : capacity;
    memcpy(bytes, decoded->bytes + decoder->taken, count);
    decoder->taken += count;
    return (ptrdiff_t)count;
}

static int close_decoder(void *context) {
    Decoder *decoder = context;
    int error = decoder->device->close ? decoder->device->close(decoder->context) : 0;
    bel_buffer_free(&decoder->raw);
    bel_buffer_free(&decoder->decoded);
    free(decoder);
    return error;
}

static const BelDevice decoding_device = {.read = read_decoded, .close = close_decoder};

static void start_decoding(BelVM *vm, BelStream *stream, BelEncoding encoding) {
    Decoder *decoder = bel_reallocate(vm, NULL, sizeof *decoder);
    *decoder =
        (Decoder){.device = stream->device, .context = stream->context, .encoding = encoding};
    if (stream->end > stream->start)
        bel_buffer_add(&decoder->raw, stream->bytes + stream->start, stream->end - stream->start);
    decode_raw(decoder, false);
    stream->device = &decoding_device;
    stream->context = decoder;
    stream->start = stream->end = 0;
    stream->encoding = BEL_ENCODING_UTF8;
    stream->encoding_chosen = stream->examined = true;
    if (stream->peeked == BEL_INPUT_END)
        stream->peeked = BEL_INPUT_NONE;
}

// Gathering

// The buffer is outside the heap, but is held to the heap's limit.
static void make_room(BelVM *vm, BelStream *stream, size_t room) {
    size_t used = stream->end - stream->start;
    if (stream->capacity - used >= room)
        return;
    if (bel_heap_exceeds_limit(vm, used + room))
        bel_out_of_memory(vm);
    size_t capacity = used < BLOCK_BYTES / 2 ? BLOCK_BYTES : 2 * used;
    capacity = bel_heap_exceeds_limit(vm, capacity) ? vm->heap.max_bytes : capacity;
    stream->bytes = bel_reallocate(vm, stream->bytes, capacity);
    stream->capacity = capacity;
}

static void put_back_peeked(BelVM *vm, BelStream *stream) {
    char bytes[BEL_MAX_CHAR_BYTES];
    size_t size = (size_t)bel_encode_char((uint32_t)stream->peeked, bytes);
    size_t used = stream->end - stream->start;
    make_room(vm, stream, size);
    memmove(stream->bytes + size, stream->bytes + stream->start, used);
    memcpy(stream->bytes, bytes, size);
    stream->start = 0;
    stream->end = size + used;
    stream->offset -= stream->peeked_size;
    stream->peeked = BEL_INPUT_NONE;
}

// Gives what bel_gather_text does. The end is noted as a peeked one, because a terminal reports it
// only once.
static BelValue fill(BelVM *vm, BelStream *stream, size_t least) {
    while (stream->end - stream->start < least && stream->peeked != BEL_INPUT_END) {
        make_room(vm, stream, 1);
        ptrdiff_t count = bel_stream_refill(vm, stream);
        if (count == BEL_INPUT_NONE)
            return bel_symbol_named(vm, "wait");
        if (count == BEL_INPUT_FAILED)
            return bel_stream_fail(vm, stream, "read");
        if (count == BEL_INPUT_END)
            stream->peeked = BEL_INPUT_END;
    }
    return BEL_T;
}

static BelGathered gathered_in(BelVM *vm, BelStream *stream) {
    const char *bytes = stream->bytes ? stream->bytes : "";
    return (BelGathered){vm, stream, bytes + stream->start, bytes + stream->end,
                         stream->peeked == BEL_INPUT_END};
}

// Looks at the first bytes. Text in UTF-16 with no mark is often valid UTF-8, but has NULs.
static BelValue examine(BelVM *vm, BelStream *stream) {
    enum { TELLING_BYTES = 4 };
    BelValue status = fill(vm, stream, 1);
    if (status == BEL_T && stream->end > stream->start && stream->bytes[stream->start] & 0x80)
        status = fill(vm, stream, TELLING_BYTES);
    if (status != BEL_T)
        return status;
    BelGathered text = gathered_in(vm, stream);
    size_t length = (size_t)(text.end - text.start), zeros = 0;
    BelEncoding encoding;
    size_t mark = bel_detect_encoding(text.start, length, &encoding);
    for (size_t i = 0; i < length && i < TELLING_BYTES; i++)
        zeros += text.start[i] == 0;
    if (zeros > 1)
        return bel_gathered_fail(&text, text.start, "bad-encoding",
                                 bel_describe_bad_bytes(BEL_ENCODING_UTF8, "", 1));
    stream->start += mark;
    stream->offset += mark;
    stream->examined = true;
    if (encoding != BEL_ENCODING_UTF8)
        start_decoding(vm, stream, encoding);
    return BEL_T;
}

BelValue bel_gather_text(BelVM *vm, BelValue source, BelValue least) {
    BelValue object = bel_stream_argument(vm, source, BEL_STREAM_IN);
    if (object == BEL_FAIL)
        return BEL_FAIL;
    BelStream *stream = bel_stream_of(object);
    if (stream->bit > 0)
        return bel_fail(vm, "badmode", "text cannot start in the middle of a byte", BEL_MISSING);
    if (bel_stream_encoding(vm, stream) != BEL_ENCODING_UTF8)
        start_decoding(vm, stream, bel_stream_encoding(vm, stream));
    if (stream->peeked >= 0)
        put_back_peeked(vm, stream);
    BelValue status = !stream->examined && stream->offset == 0 ? examine(vm, stream) : BEL_T;
    if (status != BEL_T)
        return status;
    return fill(vm, stream, BEL_IS_FIXNUM(least) ? (size_t)BEL_UNFIX(least) : SIZE_MAX);
}

BelValue bel_text_stream(BelVM *vm, BelValue source) {
    if (!BEL_IS_PAIR(source))
        return bel_stream_argument(vm, source, BEL_STREAM_IN);
    BelGathered text;
    if (BEL_IS_CHAR(bel_car(vm, source)))
        return bel_fail(vm, "mistype", "reading needs a stream, such as open returns", source);
    if (!bel_gathered_from_string(vm, bel_car(vm, source), &text))
        return BEL_FAIL;
    BelValue stream = bel_stream_on_text(vm, text.start, (size_t)(text.end - text.start));
    bel_stream_of(stream)->name = strdup("text");
    return bel_xar(vm, source, BEL_NIL) == BEL_FAIL ? BEL_FAIL : stream;
}

bool bel_gathered_from_stream(BelVM *vm, BelValue stream, BelGathered *text) {
    stream = bel_stream_argument(vm, stream, BEL_STREAM_IN);
    if (stream != BEL_FAIL)
        *text = gathered_in(vm, bel_stream_of(stream));
    return stream != BEL_FAIL;
}

bool bel_gathered_from_string(BelVM *vm, BelValue string, BelGathered *text) {
    BelText found;
    if (!bel_find_text(vm, string, &found)) {
        const BelBuffer *copy = bel_scratch_string(vm, string, "text must be a string");
        if (!copy)
            return false;
        found = (BelText){.bytes = copy->bytes, .length = copy->length};
    }
    *text = (BelGathered){vm, NULL, found.bytes, found.bytes + found.length, true};
    return true;
}

// A short piece is tried again as soon as there is more, so that a reader keeps up with a slow
// writer. A long one must double first, or the tries would take quadratic time.
BelValue bel_gathered_shortfall(const BelGathered *text, const char *at) {
    ptrdiff_t length = text->end - at;
    return BEL_FIX(length < BLOCK_BYTES ? length + 1 : 2 * length);
}

// Places

typedef struct Place {
    size_t line, column;
} Place;

static Place place_of(const BelGathered *text, const char *at) {
    const BelStream *stream = text->stream;
    Place place = stream ? (Place){stream->line, stream->column} : (Place){1, 1};
    const char *line = text->start;
    for (const char *feed; (feed = memchr(line, '\n', (size_t)(at - line))); line = feed + 1)
        place = (Place){place.line + 1, 1};
    for (const char *c = text->start; (c = memchr(c, '\r', (size_t)(at - c)));) {
        if (++c < text->end && *c == '\n')
            continue;
        place = (Place){place.line + 1, 1};
        line = c > line ? c : line;
    }
    place.column += bel_text_count((BelText){.bytes = line, .length = (size_t)(at - line)});
    return place;
}

void bel_gathered_consume(const BelGathered *text, const char *at) {
    BelStream *stream = text->stream;
    if (!stream)
        return;
    Place place = place_of(text, at);
    stream->line = place.line;
    stream->column = place.column;
    stream->start += (size_t)(at - text->start);
    stream->offset += (size_t)(at - text->start);
    if (stream->start == stream->end && stream->capacity > BLOCK_BYTES) {
        free(stream->bytes);
        stream->bytes = NULL;
        stream->start = stream->end = stream->capacity = 0;
    }
}

BelValue bel_gathered_fail(const BelGathered *text, const char *at, const char *error,
                           const char *cause) {
    Place place = place_of(text, at);
    const char *name = text->stream ? bel_stream_name(text->stream) : "text";
    const char *detail =
        bel_format_detail(text->vm, "%s:%zu:%zu: %s", name, place.line, place.column, cause);
    return bel_fail(text->vm, error, detail, BEL_MISSING);
}

BelValue bel_gathered_fail_encoding(const BelGathered *text, const char *at) {
    bool is_decoded = text->stream && text->stream->device == &decoding_device;
    BelEncoding encoding = is_decoded ? BEL_ENCODING_UTF16_LITTLE : BEL_ENCODING_UTF8;
    size_t length = (size_t)(text->end - at);
    uint32_t code;
    return bel_gathered_fail(text, at, "bad-encoding",
                             bel_decode_char(BEL_ENCODING_UTF8, at, length, &code) > 0
                                 ? "the text is not UTF-8; it has a surrogate code point"
                                 : bel_describe_bad_bytes(encoding, at, length));
}

const char *bel_find_bad_utf8(const char *start, const char *end) {
    while (start < end) {
        uint32_t code = (unsigned char)*start;
        int size = code < 0x80
                       ? 1
                       : bel_decode_char(BEL_ENCODING_UTF8, start, (size_t)(end - start), &code);
        if (size <= 0 || (code & ~0x7FFU) == 0xD800)
            break;
        start += size;
    }
    return start;
}
