// C functions that Bel code declares with `defc`.
//
// The compiler emits a thunk for each declaration, which calls the function directly. The runtime
// finds the thunk by the declaration's key, and converts the values on either side of it.
#ifndef BEL_FOREIGN_H
#define BEL_FOREIGN_H

#include "rt/core/buffer.h"

typedef enum BelForeignKind {
    BEL_FOREIGN_SIGNED,
    BEL_FOREIGN_UNSIGNED,
    BEL_FOREIGN_DOUBLE,
    BEL_FOREIGN_STRING,
    BEL_FOREIGN_POINTER,
    BEL_FOREIGN_VOID
} BelForeignKind;

typedef struct BelForeignType {
    const char *name;
    const char *c_name;
    BelForeignKind kind;
    int bits; // of an integer
} BelForeignType;

enum { BEL_MAX_FOREIGN_PARAMETERS = 16, BEL_MAX_FOREIGN_NAME = 255 };

// The names hold only characters that are safe in C source.
typedef struct BelDeclaration {
    char header[BEL_MAX_FOREIGN_NAME + 1];
    char name[BEL_MAX_FOREIGN_NAME + 1];
    const BelForeignType *result;
    const BelForeignType *parameters[BEL_MAX_FOREIGN_PARAMETERS];
    size_t count;
} BelDeclaration;

// Reads what follows `defc` in a form. Returns null, or else a phrase for what is wrong.
const char *bel_declaration_parse(BelVM *vm, BelValue parts, BelDeclaration *declaration);

// Adds the text that stands for a declaration, as in "math.h: double ldexp(double, int)".
void bel_declaration_key(BelBuffer *key, const BelDeclaration *declaration);

// The error of calling a C function with the wrong `count` of arguments, which is -1 for an
// improper list.
BelValue bel_fail_host_arity(BelVM *vm, BelValue closure, size_t arity, ptrdiff_t count);

#endif
