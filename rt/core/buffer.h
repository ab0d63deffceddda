// A growable run of bytes, and UTF-8.
#ifndef BEL_BUFFER_H
#define BEL_BUFFER_H

#include "rt/core/value.h"

// Starts zeroed. `bytes`, once there is any, has a NUL after it. When memory runs out `failed` is
// set and further additions are dropped.
typedef struct BelBuffer {
    char *bytes;
    size_t length;
    size_t capacity;
    bool failed;
} BelBuffer;

void bel_buffer_add(BelBuffer *buffer, const char *bytes, size_t length);
void bel_buffer_add_text(BelBuffer *buffer, const char *text);
void bel_buffer_add_char(BelBuffer *buffer, uint32_t code);
void bel_buffer_add_integer(BelBuffer *buffer, BelInt n);
void bel_buffer_format(BelBuffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void bel_buffer_free(BelBuffer *buffer);

// Adds all of a file, or of standard input if `path` is null. Returns 0 or an errno, which is EFBIG
// once the buffer holds a gigabyte.
int bel_buffer_add_file(BelBuffer *buffer, const char *path);

// Keeps only the first `length` bytes.
void bel_buffer_truncate(BelBuffer *buffer, size_t length);

// Empties a buffer for another use, and gives back its memory if that is large.
void bel_buffer_reset(BelBuffer *buffer);

// Makes a Bel string of real pairs from UTF-8. A bad byte becomes U+FFFD.
BelValue bel_string(BelVM *vm, const char *text, size_t length);

// Adds a Bel string as UTF-8. Returns false, having added nothing, if it is not a proper list of
// characters.
bool bel_buffer_add_string(BelVM *vm, BelBuffer *buffer, BelValue string);

#endif
