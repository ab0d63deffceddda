// The order of characters, strings and symbols.
#ifndef BEL_TEXT_ORDER_H
#define BEL_TEXT_ORDER_H

#include "rt/core/value.h"

// `bin<` under the first value of `comfns`, for anything but two reals. May return BEL_FAIL.
BelValue bel_text_less(BelVM *vm, BelValue x, BelValue y);

#endif
