// Buffered streams of bits and characters.
#ifndef BEL_STREAM_H
#define BEL_STREAM_H

#include "rt/value.h"

// Makes the three standard streams.
bool bel_streams_init(BelVM *vm);
void bel_streams_free(BelVM *vm);

// Flushes every stream. Returns 0, or the errno of the first write that failed.
int bel_streams_flush(BelVM *vm);

// An input stream on a copy of some text, and how many of its bytes have been consumed.
BelValue bel_stream_on_text(BelVM *vm, const char *text, size_t length);
size_t bel_stream_offset(BelVM *vm, BelValue stream);

#endif
