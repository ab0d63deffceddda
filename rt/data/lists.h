// What the rest of the runtime needs from lists.c, apart from its natives.
#ifndef BEL_LISTS_H
#define BEL_LISTS_H

#include "rt/core/value.h"

// `bin<` under the first value of `comfns`, for anything but two reals. May return BEL_FAIL.
BelValue bel_text_less(BelVM *vm, BelValue x, BelValue y);

#endif
