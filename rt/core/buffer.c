// Growable bytes, and their conversion to and from Bel strings.
#include "rt/core/buffer.h"

#include "rt/core/text.h"
#include "rt/platform/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FIRST_CAPACITY = 64, KEPT_CAPACITY = 1 << 16, LARGEST_FILE = 1 << 30 };

// Makes room for `extra` bytes and the NUL.
static bool reserve(BelBuffer *buffer, size_t extra) {
    if (buffer->failed)
        return false;
    if (extra < buffer->capacity - buffer->length)
        return true;
    size_t capacity = buffer->capacity ? buffer->capacity * 2 : FIRST_CAPACITY;
    if (capacity <= buffer->length + extra)
        capacity = buffer->length + extra + 1;
    char *bytes = realloc(buffer->bytes, capacity);
    if (!bytes) {
        buffer->failed = true;
        return false;
    }
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

void bel_buffer_add(BelBuffer *buffer, const char *bytes, size_t length) {
    if (!reserve(buffer, length))
        return;
    if (length)
        memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    buffer->bytes[buffer->length] = '\0';
}

void bel_buffer_add_text(BelBuffer *buffer, const char *text) {
    bel_buffer_add(buffer, text, strlen(text));
}

void bel_buffer_add_char(BelBuffer *buffer, uint32_t code) {
    if (!reserve(buffer, BEL_MAX_CHAR_BYTES))
        return;
    if (code < 0x80)
        buffer->bytes[buffer->length++] = (char)code;
    else
        buffer->length += (size_t)bel_encode_char(code, buffer->bytes + buffer->length);
    buffer->bytes[buffer->length] = '\0';
}

void bel_buffer_format(BelBuffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length < 0)
        buffer->failed = true;
    if (!reserve(buffer, (size_t)length))
        return;
    va_start(arguments, format);
    vsnprintf(buffer->bytes + buffer->length, (size_t)length + 1, format, arguments);
    va_end(arguments);
    buffer->length += (size_t)length;
}

int bel_buffer_add_file(BelBuffer *buffer, const char *path) {
    int fd = path ? bel_open_descriptor(path, O_RDONLY, 0, NULL) : STDIN_FILENO;
    if (fd < 0)
        return -fd;
    ptrdiff_t count;
    do {
        char block[BUFSIZ];
        count = bel_read_some(fd, block, sizeof block);
        bel_buffer_add(buffer, block, count > 0 ? (size_t)count : 0);
        if (buffer->failed || buffer->length >= LARGEST_FILE)
            count = buffer->failed ? -ENOMEM : -EFBIG;
    } while (count > 0);
    if (path)
        close(fd);
    return (int)-count;
}

void bel_buffer_free(BelBuffer *buffer) {
    free(buffer->bytes);
    *buffer = (BelBuffer){0};
}

void bel_buffer_truncate(BelBuffer *buffer, size_t length) {
    if (length >= buffer->length)
        return;
    buffer->length = length;
    buffer->bytes[length] = '\0';
}

void bel_buffer_reset(BelBuffer *buffer) {
    if (buffer->failed || buffer->capacity > KEPT_CAPACITY)
        bel_buffer_free(buffer);
    bel_buffer_truncate(buffer, 0);
}

BelValue bel_string(BelVM *vm, const char *text, size_t length) {
    BelListBuilder string = BEL_LIST_BUILDER;
    for (BelText rest = {.bytes = text, .length = length}; rest.length > 0;)
        bel_list_add(vm, &string, bel_text_take(&rest));
    return string.head;
}

// Adds some of the ASCII characters in real pairs at the front of a list, and returns the rest.
static BelValue add_ascii(BelBuffer *buffer, BelValue list) {
    enum { MOST = 48 };
    if (!reserve(buffer, MOST))
        return list;
    char *next = buffer->bytes + buffer->length, *end = next + MOST;
    for (; next < end && BEL_IS_CONS(list) && BEL_IS_CHAR(BEL_CAR(list)) &&
           BEL_CAR(list) < BEL_CHAR(0x80);
         list = BEL_CDR(list))
        *next++ = (char)bel_char_code(BEL_CAR(list));
    *next = '\0';
    buffer->length = (size_t)(next - buffer->bytes);
    return list;
}

bool bel_buffer_add_string(BelVM *vm, BelBuffer *buffer, BelValue string) {
    size_t start = buffer->length;
    BelValue landmark = BEL_NIL; // moves at each power of two, so that a cycle comes back to it
    for (size_t count = 1; (string = add_ascii(buffer, string)) != BEL_NIL; count++) {
        if (BEL_IS_SLICE(string)) {
            BelText text = bel_slice_text(vm, string);
            bel_buffer_add(buffer, text.bytes, text.length);
            break;
        }
        BelValue c = bel_car(vm, string);
        if (string == landmark || !BEL_IS_CHAR(c)) {
            bel_buffer_truncate(buffer, start);
            return false;
        }
        bel_buffer_add_char(buffer, bel_char_code(c));
        if ((count & (count - 1)) == 0)
            landmark = string;
        string = bel_cdr(vm, string);
    }
    return true;
}

void bel_buffer_add_integer(BelBuffer *buffer, BelInt n) {
    enum { LONGEST = 20 };
    if (!reserve(buffer, LONGEST))
        return;
    // The digits end in the middle, so that a copy of a fixed size can take them.
    char digits[2 * LONGEST] = {0}, *first = digits + LONGEST;
    uint64_t left = n < 0 ? -(uint64_t)n : (uint64_t)n;
    do
        *--first = (char)('0' + left % 10);
    while (left /= 10);
    if (n < 0)
        *--first = '-';
    memcpy(buffer->bytes + buffer->length, first, LONGEST + 1);
    buffer->length += (size_t)(digits + LONGEST - first);
}
