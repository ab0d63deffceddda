// Symbols are indexes into a table that belongs to the VM. A major collection frees the entries
// that nothing refers to.
#ifndef BEL_SYMBOL_H
#define BEL_SYMBOL_H

#include "rt/core/value.h"

// The symbols that have the same index in every VM.
// clang-format off
#define BEL_FIXED_SYMBOLS(X) \
    X(NIL, "nil") X(T, "t") X(A, "a") X(D, "d") X(LIT, "lit") X(MAC, "mac") X(O, "o") \
    X(APPLY, "apply") X(QUOTE, "quote") X(IF, "if") X(WHERE, "where") X(DYN, "dyn") \
    X(AFTER, "after") X(CCC, "ccc") X(THREAD, "thread") X(CLO, "clo") X(PRIM, "prim") \
    X(CONT, "cont") X(NUM, "num") X(TAB, "tab") X(ARR, "arr") X(PLUS, "+") X(MINUS, "-") \
    X(SYMBOL, "symbol") X(PAIR, "pair") X(CHAR, "char") X(STREAM, "stream") X(SCOPE, "scope") \
    X(GLOBE, "globe") X(DO, "do") X(FN, "fn") X(LET, "let") X(SET, "set") X(DEF, "def") X(RFN, "rfn") \
    X(BQUOTE, "bquote") X(COMMA, "comma") X(COMMA_AT, "comma-at") X(COMPOSE, "compose") \
    X(OUT_OF_MEMORY, "out-of-memory") X(TOO_DEEP, "too-deep") X(EOF, "eof") X(VMARK, "vmark") \
    X(SEALED, "%sealed") X(HIDDEN, "%hidden") X(RESCUER, "%rescuer") \
    X(INS, "ins") X(OUTS, "outs") X(ERR, "err") \
    X(LOCK, "lock") X(THROW, "throw") X(VIRFNS, "virfns") X(LOCFNS, "locfns") X(COMFNS, "comfns") \
    X(SYNTAX, "syntax") X(NAMECS, "namecs") X(FORMS, "forms") X(TEMPLATES, "templates") \
    X(CBUF, "cbuf") X(BBUF, "bbuf")
// clang-format on

#define BEL_SYMBOL_INDEX(id, name) BEL_INDEX_##id,
enum { BEL_FIXED_SYMBOLS(BEL_SYMBOL_INDEX) BEL_FIXED_SYMBOL_COUNT };
#undef BEL_SYMBOL_INDEX

#define BEL_SYM(id) BEL_SYMBOL(BEL_INDEX_##id)

// The fixed symbols are tested by ranges, so a new one belongs outside all of these runs.
#define BEL_AT(id, first, offset) (BEL_INDEX_##id == BEL_INDEX_##first + (offset))
_Static_assert(BEL_SYM(NIL) == BEL_NIL && BEL_SYM(T) == BEL_T && BEL_SYM(A) == BEL_A &&
                   BEL_SYM(D) == BEL_D && BEL_SYM(LIT) == BEL_LIT,
               "rt/core/abi.h fixes the first five");
_Static_assert(BEL_AT(APPLY, O, 1), "bel_is_literal takes these two for a range");
_Static_assert(BEL_AT(IF, QUOTE, 1) && BEL_AT(WHERE, QUOTE, 2) && BEL_AT(DYN, QUOTE, 3) &&
                   BEL_AT(AFTER, QUOTE, 4) && BEL_AT(CCC, QUOTE, 5) && BEL_AT(THREAD, QUOTE, 6),
               "the special forms are together");
_Static_assert(BEL_AT(OUTS, INS, 1) && BEL_AT(ERR, INS, 2) && BEL_AT(LOCK, INS, 3) &&
                   BEL_AT(THROW, INS, 4) && BEL_AT(VIRFNS, INS, 5),
               "the hooks start with those that extend nothing");
_Static_assert(BEL_AT(LOCFNS, VIRFNS, 1) && BEL_AT(COMFNS, VIRFNS, 2) &&
                   BEL_AT(SYNTAX, VIRFNS, 3) && BEL_AT(NAMECS, VIRFNS, 4) &&
                   BEL_AT(FORMS, VIRFNS, 5) && BEL_AT(TEMPLATES, VIRFNS, 6) &&
                   BEL_AT(CBUF, VIRFNS, 7) && BEL_AT(BBUF, VIRFNS, 8),
               "the hooks that extend the library are together, and only the buffers follow");
#undef BEL_AT

static inline bool bel_is_special(BelValue name) {
    return BEL_IS_SYMBOL(name) && name >= BEL_SYM(QUOTE) && name <= BEL_SYM(THREAD);
}

// The hooks are the globals that the library shares with programs.
static inline bool bel_is_hook(BelValue name) {
    return BEL_IS_SYMBOL(name) && name >= BEL_SYM(INS) && name <= BEL_SYM(BBUF);
}

// The hooks through which a program extends the library's functions.
static inline bool bel_is_extension_hook(BelValue name) {
    return bel_is_hook(name) && name >= BEL_SYM(VIRFNS) && name <= BEL_SYM(TEMPLATES) &&
           name != BEL_SYM(FORMS);
}

typedef struct BelSymbol {
    const char *name; // UTF-8 with a NUL after it, and perhaps within it; null if the entry is free
    uint32_t length;
    uint32_t hash;
    uint32_t next; // in its bucket or the free list, plus one
    bool marked;
    bool owns_name;
    bool is_ascii;
    struct BelVariable *variable; // its global, or null
} BelSymbol;

typedef struct BelSymbolTable {
    BelSymbol *entries;
    uint32_t *buckets;
    uint32_t count;
    uint32_t capacity;
    uint32_t free;
} BelSymbolTable;

void bel_symbols_init(BelVM *vm);
void bel_symbols_free(BelVM *vm);

// Frees the unmarked symbols that have no global, and clears the marks.
void bel_symbols_sweep(BelVM *vm);

// Returns the symbol with this name, which is copied.
BelValue bel_intern(BelVM *vm, const char *name, size_t length);

// The same for a name that ends in NUL and outlives the VM.
BelValue bel_intern_static(BelVM *vm, const char *name, size_t length);
BelValue bel_symbol_named(BelVM *vm, const char *name);

// The entry is good until the next symbol is made; its name, for as long as the symbol lives.
BelSymbol *bel_symbol(BelVM *vm, BelValue symbol);

#endif
