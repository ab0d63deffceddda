// The quotient of two complex numbers, either of which may be real. The divisor is not zero.
#ifndef BEL_COMPLEX_DIVISION_H
#define BEL_COMPLEX_DIVISION_H

#include "rt/core/value.h"

// For numbers with a float in them. Returns BEL_FAIL if a part is out of range.
BelValue bel_divide_complex_floats(BelVM *vm, BelValue x, BelValue y);

#endif
