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
