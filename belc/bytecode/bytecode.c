#include "belc/bytecode/bytecode.h"

int primitive_arity(Primitive primitive) {
    if (primitives[primitive].native)
        return primitive_native(primitive)->arity;
    int arity = 3;
    while (arity > 0 && !primitive_mentions(primitive, (char)('0' + arity - 1)))
        arity--;
    return arity;
}

bool primitive_takes_constant(Primitive primitive) {
    return primitives[primitive].code && primitive_arity(primitive) >= 2 &&
           !primitive_mentions(primitive, 'g');
}

const char *float_path(Primitive primitive) {
    return primitive == PRIM_ADD        ? "add_floats(a, b, &r)"
           : primitive == PRIM_SUBTRACT ? "subtract_floats(a, b, &r)"
           : primitive == PRIM_MULTIPLY ? "multiply_floats(a, b, &r)"
           : primitive == PRIM_DIVIDE   ? "divide_words(vm, a, b, &r)"
           : primitive == PRIM_LESS     ? "compare_floats(vm, a, b, &r)"
                                        : NULL;
}
