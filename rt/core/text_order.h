// The order of characters, strings and symbols.
#ifndef BEL_TEXT_ORDER_H
#define BEL_TEXT_ORDER_H

#include "rt/core/value.h"

// `bin<` under the first value of `comfns`, for anything but two reals. May return BEL_FAIL.
BelValue bel_text_less(BelVM *vm, BelValue x, BelValue y);

// The same for two short strings of real pairs, of which the first is not empty. For anything else
// it gives BEL_MISSING.
BelValue bel_short_strings_less(BelValue x, BelValue y);

#endif
