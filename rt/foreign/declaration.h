// The syntax of `defc`, and the contract between the thunks that belc emits for it and the runtime.
//
// Both sides parse a declaration into the same tree of terms, and the runtime finds the thunks by
// the declaration's key. There are two (see BelForeign):
//
//     call(cells)       calls the function or reads the constant. cells[0] points to room for the
//                       result, and cells[i] to the value of parameter i.
//     describe(facts)   gives what only the C compiler knows, as BEL_FACT_COUNT numbers for each
//                       term, in the order of `terms`.
//
// So the runtime knows no calling convention and no rule of layout.
#ifndef BEL_DECLARATION_H
#define BEL_DECLARATION_H

#include "rt/core/buffer.h"

typedef enum BelSort {
    BEL_SORT_INCOMPLETE, // `void`, or a type that is known only as what a pointer points to
    BEL_SORT_SIGNED,
    BEL_SORT_UNSIGNED,
    BEL_SORT_BOOLEAN,
    BEL_SORT_REAL,
    BEL_SORT_STRING,
    BEL_SORT_POINTER,
    BEL_SORT_CALLBACK,
    BEL_SORT_STRUCT, // or anything else that Bel sees only through a pointer
    BEL_SORT_ARRAY,
    BEL_SORT_TEXT // an array that holds a string
} BelSort;

static inline bool bel_is_integer_sort(BelSort sort) {
    return sort == BEL_SORT_SIGNED || sort == BEL_SORT_UNSIGNED || sort == BEL_SORT_BOOLEAN;
}

static inline bool bel_is_number_sort(BelSort sort) {
    return bel_is_integer_sort(sort) || sort == BEL_SORT_REAL;
}

typedef enum BelFact {
    BEL_FACT_SORT,
    BEL_FACT_SIZE,
    BEL_FACT_ALIGNMENT,
    BEL_FACT_OFFSET,      // of a field
    BEL_FACT_TARGET_SORT, // of the T in "T *" or "T **", if that is a number,
    BEL_FACT_TARGET_SIZE, // as in "time_t *"
    BEL_FACT_TRAMPOLINES, // of a callback: the address of an array of BEL_POOL_SIZE functions,
    BEL_FACT_SLOTS,       // and of BEL_SLOT_WORDS zeroed words for each
    BEL_FACT_COUNT
} BelFact;

enum { BEL_POOL_SIZE = 128, BEL_SLOT_WORDS = 2 };

// A type that a symbol stands for, such as `uint8`.
typedef struct BelNamedType {
    const char *name;
    const char *c_name; // which needs no header
    BelSort sort;
    size_t size;
} BelNamedType;

// Returns null if there is none.
const BelNamedType *bel_named_type(const char *name);

typedef enum BelTermKind {
    BEL_TERM_NAMED,     // int
    BEL_TERM_SPELLED,   // "struct stat *"
    BEL_TERM_ARRAY,     // (array int)
    BEL_TERM_SIGNATURE, // (fn (int) int), and the root of a function or a constant
    BEL_TERM_INFERRED   // the type of a field that is given by its name alone
} BelTermKind;

// How a parameter is passed. Each but the first is written as (role type).
typedef enum BelRole {
    BEL_ROLE_VALUE,
    BEL_ROLE_IN,
    BEL_ROLE_OUT,
    BEL_ROLE_INOUT,
    BEL_ROLE_KEPT,
    BEL_ROLE_FREED,
    BEL_ROLE_LENGTH
} BelRole;

static inline bool bel_is_by_reference(BelRole role) {
    return role == BEL_ROLE_IN || role == BEL_ROLE_OUT || role == BEL_ROLE_INOUT;
}

typedef struct BelTerm {
    BelTermKind kind;
    BelRole role;
    bool is_optional;
    const BelNamedType *named;
    const char *spelling;
    const char *field;      // the name of the field that has this type, or null
    struct BelTerm *parts;  // the first parameter or field, or an array's element
    struct BelTerm *next;   // among those
    struct BelTerm *result; // of a signature
    int fallback;           // what a callback returns to C once it has failed
} BelTerm;

typedef enum BelDeclared {
    BEL_DECLARED_FUNCTION,
    BEL_DECLARED_MACRO,
    BEL_DECLARED_CONSTANT,
    BEL_DECLARED_TYPE
} BelDeclared;

enum { BEL_MOST_C_PARAMETERS = 16, BEL_MOST_TERMS = 256, BEL_LONGEST_C_NAME = 255 };

// Its text holds only characters that are safe in C source. It points into itself.
typedef struct BelDeclaration {
    BelDeclared kind;
    const char *header;
    const char *name;
    bool gives_errno;
    BelTerm terms[BEL_MOST_TERMS]; // the first is the root
    size_t term_count;
    char text[32 * BEL_MOST_TERMS];
    size_t text_length;
} BelDeclaration;

// Reads what follows `defc` in a form. Returns null, or else a phrase for what is wrong.
const char *bel_declaration_parse(BelVM *vm, BelValue parts, BelDeclaration *declaration);

// Copies a string that could spell a C type. `spelling` has room for the longest name and a NUL.
bool bel_copy_spelling(BelVM *vm, BelValue string, char *spelling);

// These add text that stands for a term, less its role, and for a whole declaration.
void bel_term_key(BelBuffer *key, const BelTerm *term);
void bel_declaration_key(BelBuffer *key, const BelDeclaration *declaration);

#endif
