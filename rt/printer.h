// The printer.
#ifndef BEL_PRINTER_H
#define BEL_PRINTER_H

#include "rt/buffer.h"

// Adds what `print` shows under the standard syntax. Unless `limit` is 0 it stops after about that
// many bytes, with "...", and takes no longer than that needs.
void bel_print(BelVM *vm, BelBuffer *buffer, BelValue value, size_t limit);

#endif
