// The contract between emitted C and the runtime. belc copies this text to the head of every
// file that it emits, so it stands alone. Fast paths are macros because tcc never inlines.
//
// A compiled function is `BelValue f(BelVM *vm, BelValue *sp, BelValue self, ...)`. Its frame
// starts at `sp`. Before a call it stores its live values there, then a site. The Bel stack is
// therefore always complete, and the runtime may drop the C stack and resume any frame.
#ifndef BEL_ABI_H
#define BEL_ABI_H

#define BEL_ABI_VERSION 8

// In emitted C these are part of the same text.
#ifndef BEL_ABI_VALUES_H
#include "rt/core/abi_values.h"
#endif
#ifndef BEL_ABI_DATA_H
#include "rt/core/abi_data.h"
#endif
#ifndef BEL_ABI_LISTS_H
#include "rt/core/abi_lists.h"
#endif

// A global variable. It never moves.
typedef struct BelGlobal {
    BelValue value;   // or BEL_UNBOUND
    BelValue binding; // the innermost dynamic (name . value), or 0
    BelValue library; // what the name means to the sealed library, or BEL_UNBOUND
    BelValue guarded; // not 0 if an assignment must go through the runtime
} BelGlobal;

// The part of the VM that emitted code reads and writes.
typedef struct BelCore {
    BelValue *hp;         // the next free word of the nursery
    BelValue *heap_limit; // up to here, BEL_HEAP_SLACK more words are free
    BelValue young_start;
    BelValue young_size;
    BelValue trip;            // a call at a C stack address below this burns fuel
    BelValue floor;           // the C stack is dropped below this address
    BelInt fuel;              // steps until the next poll
    BelValue metered;         // not 0 if loops burn fuel too
    BelValue atomic;          // t inside the implicit `atomic` of an assignment, or nil
    BelValue order_guard;     // 1 once `comfns` may have changed
    BelValue plain_chars_end; // `comfns` orders the characters below this as the library does
    BelValue array_kind;      // the low byte of an array's header, until `virfns` may have changed
    BelValue
        standard_places;     // by tag, whether `locfns` leaves numbers, objects and functions alone
    BelValue captures;       // a fixnum that counts calls of `ccc`
    BelValue constant_epoch; // a fixnum that grows when a pair that a guard compared may change
    BelValue hook_epoch;     // the same, for the hooks that extend the library
    BelValue redefinitions;  // a fixnum that counts the assumptions that have become false
    BelValue place_key;      // the key of the place whose holder bel_locate returns
    BelValue *resume_sp;     // the frame that is being resumed,
    BelInt resume_index;     // and the site in it
    BelValue *base;          // where the innermost run's frames start
    BelValue segment;        // the frames below those, or nil: see abi_control.h
    BelValue segment_top;    // how much of it is live
    BelValue dynamic;        // the innermost `dyn` or `after`, or nil
    BelValue run_identity;   // a fixnum that tells a nested run from all others, or 0
} BelCore;

enum { BEL_HEAP_SLACK = 2048, BEL_MAX_PARAMETERS = 8, BEL_MAX_DIRECT = 4 };

// Passed as `sp` to resume a function, with the value in `self`. It is above any gate, so the
// function's entry test fails, and its slow path finds the site.
#define BEL_RESUMING ((BelValue *)-8)

typedef struct BelModule BelModule;
typedef void (*BelBody)(void);

// A function's static description. A "datum" is an index into its module's data.
typedef struct BelCode {
    BelValue (*call0)(BelVM *, BelValue *, BelValue);
    BelValue (*call1)(BelVM *, BelValue *, BelValue, BelValue);
    BelValue (*call2)(BelVM *, BelValue *, BelValue, BelValue, BelValue);
    BelValue (*call3)(BelVM *, BelValue *, BelValue, BelValue, BelValue, BelValue);
    BelValue (*call4)(BelVM *, BelValue *, BelValue, BelValue, BelValue, BelValue, BelValue);
    BelBody body;            // takes `self` and `parameters` values
    const BelModule *module; // null for the runtime's own code
    // Null, or for each site the start of a list of the slots that hold lazy cells. A list is 0, or
    // the index of a number that is followed by the rest. If the first number is negative, it is -1
    // less the exit by which the frame is to leave when it is resumed with one of them forced.
    const int *lazy;
    const char *twin; // from which its bytecode is made
    unsigned char parameters;
    unsigned char rest; // whether the last of those takes a list; a wide call tests both at once
    unsigned char required;
    unsigned char is_expander; // of a macro that a step defines
    unsigned short free_count;
    unsigned char brings_code; // a library function that may run unseen code, or make symbols
    int gate;                  // the slot of its gate
    int twin_slot;             // which holds that bytecode, or 0 until then
    int name;                  // datum: the global that direct calls stand for, or nil
    int source; // datum: its description (see rt/data/closure.h), or nil if it never escapes
} BelCode;

// A site is direct if its code is a C function of at most three parameters, in which it is always
// resumed. It is plain if it is known to list no lazy cells.
enum { BEL_SITE_DIRECT = 1, BEL_SITE_PLAIN = 2 };

// A point to which a call returns. It is the last word of a frame.
typedef struct BelSite {
    const BelCode *code;
    unsigned short size; // the words before it in the frame
    unsigned short index;
    unsigned position : 30; // in the module's positions, or 0
    unsigned form : 2;      // what is known of it without a look at the code
} BelSite;

typedef struct BelPosition {
    int file; // in the module's files
    int line;
    int column;
    int function; // datum: the name of the definition, or nil
    int caller;   // the position of the call that this was inlined at, or 0
} BelPosition;

// Where one of the module's pairs was in the source. A list of them ends at line 0.
typedef struct BelOrigin {
    int pair;
    BelPosition position;
} BelOrigin;

typedef struct BelFile {
    const char *name;
    const char *text;
    int length;
} BelFile;

// A datum is `index << 2 | kind`. Data are built in the heap when first needed, and once only.
enum { BEL_DATUM_PAIR, BEL_DATUM_ATOM, BEL_DATUM_INTEGER, BEL_DATUM_CHAR };

// A pair's entry is `car << 2 | link`. The link says what its cdr is: the pair of the next entry,
// nil, or the datum that fills the next entry.
enum { BEL_LINK_NEXT, BEL_LINK_NIL, BEL_LINK_DATUM };

// An atom's text starts with its kind.
enum {
    BEL_ATOM_SYMBOL = 'y',
    BEL_ATOM_STRING = 's',
    BEL_ATOM_NUMBER = 'n',
    BEL_ATOM_LIBRARY = 'l' // the library's value for that name
};

typedef struct BelAtom {
    const char *text;
    int length;
} BelAtom;

// What a slot holds. A gate is the end of the Bel stack while all that its functions assume is
// true, and otherwise 0. So `sp >= gate`, on entry, tests both for stack overflow and for stale
// code.
enum {
    BEL_SLOT_CONSTANT,
    BEL_SLOT_GLOBAL,
    BEL_SLOT_GATE,
    BEL_SLOT_DATUM,
    BEL_SLOT_TWIN,
    BEL_SLOT_CASES // see BEL_CASE
};

typedef struct BelSlot {
    int kind;
    int datum;
} BelSlot;

enum {
    BEL_ASSUME_ORDINARY, // the name is not that of a special form
    BEL_ASSUME_LEXICAL,  // and has never been bound by `dyn`
    BEL_ASSUME_LOCAL,    // the same, for the name of a local variable
    BEL_ASSUME_CALLABLE, // and its global does not hold a macro
    BEL_ASSUME_LIBRARY,  // or: it holds the library's value, unchanged
    BEL_ASSUME_DEFINED   // or: it holds, unchanged, what step (kind - BEL_ASSUME_DEFINED) made
};

typedef struct BelAssumption {
    int gate;
    int name; // datum
    int kind;
} BelAssumption;

// A top-level form. BEL_STEP_GUARD comes before steps that were compiled on a prediction. Unless
// its gate is open and its test is true, it evaluates the source form, and those steps are
// skipped. BEL_STEP_REPEAT makes the definition of an earlier step again.
enum {
    BEL_STEP_RUN,
    BEL_STEP_EVALUATE,
    BEL_STEP_GUARD,
    BEL_STEP_FUNCTION,
    BEL_STEP_MACRO,
    BEL_STEP_REPEAT
};

typedef struct BelStep {
    int kind;
    int datum; // the form to evaluate, the name to define, or the step to repeat
    int position;
    int skip; // how many steps to pass over if this one gives nil
    int gate;
    int test; // datum: a guard's expression
    const BelCode *code;
} BelStep;

// Where a top-level form was read from, so that it can be read again if the syntax changes.
typedef struct BelReading {
    int step; // the form's first
    int end;  // the first after its file
    int file, offset, line, column;
    int form; // datum: a list of what the compiler read, or nil if it predicted no change
} BelReading;

// The thunks of a `defc`, either of which may be null. See rt/foreign/declaration.h.
typedef struct BelForeign {
    const char *key;
    void (*call)(void **cells);
    void (*describe)(BelInt *facts);
} BelForeign;

BelValue bel_define_foreign(BelVM *vm, BelValue parts);
void bel_call_back(void *slot, void **cells);

enum { BEL_MODULE_LIBRARY = 1, BEL_MODULE_EXACT = 2, BEL_MODULE_FLOAT = 4, BEL_MODULE_BYTES = 8 };

struct BelModule {
    int abi_version;
    int flags;
    int base;         // its first slot,
    int *shared_base; // unless the runtime is to choose that once for the process
    int slot_count, pair_count, atom_count, assumption_count, step_count, reading_count;
    const BelCode *const *codes;
    const BelSlot *slots;
    const int *pairs;
    const BelAtom *atoms;
    const BelAssumption *assumptions;
    const BelStep *steps;
    const BelReading *readings;
    const BelPosition *positions;
    const BelFile *files;
    const BelOrigin *origins;
    const BelForeign *foreigns;                    // up to one with no key; or null
    BelValue (*define_foreign)(BelVM *, BelValue); // bel_define_foreign, if it has those
};

#if defined(__GNUC__) && !defined(__TINYC__)
#define BEL_COLD __attribute__((cold))
#else
#define BEL_COLD
#endif

// Runs a program with its command line, and returns the exit status.
int bel_main(const BelModule *program, int argc, char **argv);

// The same, with the VM in the program's own zeroed array. Its address, BEL_HOME_VM, is then a
// constant, which functions need not keep in a register across their calls.
int bel_main_at(BelValue *home, const BelModule *program, int argc, char **argv);

enum { BEL_MAX_SLOTS = 1 << 19, BEL_HOME_WORDS = BEL_MAX_SLOTS + (5 << 15) };
#define BEL_HOME_VM ((BelVM *)(bel_own_home + BEL_MAX_SLOTS))

// These take a complete stack. They may collect, and may come back by resuming its top site.
BelValue bel_enter(BelVM *vm, BelValue *sp, const BelCode *code);
BEL_COLD BelValue bel_leave(BelVM *vm, BelValue *sp, const BelCode *code, int exit);
BelValue bel_apply(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments);
BelValue bel_call0(BelVM *vm, BelValue *sp, BelValue f);
BelValue bel_call1(BelVM *vm, BelValue *sp, BelValue f, BelValue a);
BelValue bel_call2(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b);
BelValue bel_call3(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b, BelValue c);
BelValue bel_call4(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b, BelValue c,
                   BelValue d);
BelValue bel_call5(BelVM *, BelValue *, BelValue, BelValue, BelValue, BelValue, BelValue, BelValue);
BelValue bel_call6(BelVM *, BelValue *, BelValue, BelValue, BelValue, BelValue, BelValue, BelValue,
                   BelValue);
BelValue bel_call7(BelVM *, BelValue *, BelValue, BelValue, BelValue, BelValue, BelValue, BelValue,
                   BelValue, BelValue);
BelValue bel_call8(BelVM *, BelValue *, BelValue, BelValue, BelValue, BelValue, BelValue, BelValue,
                   BelValue, BelValue, BelValue);
BelValue bel_ccc(BelVM *vm, BelValue *sp, BelValue f);
BelValue bel_locate(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments, BelValue create);
BelValue bel_call_late(BelVM *vm, BelValue *sp, BelValue op, const BelModule *module,
                       BelValue datum);
BelValue bel_run_source(BelVM *vm, BelValue *sp, BelValue closure, BelValue arguments);

// These never collect, and like natives may return BEL_FAIL.
BelValue bel_global_get(BelVM *vm, BelGlobal *global);
BelValue bel_global_set(BelVM *vm, BelGlobal *global, BelValue value);
BelValue bel_global_cell(BelVM *vm, BelGlobal *global, BelValue create);
BelValue bel_place_get(BelVM *vm, BelValue holder, BelValue key);
BelValue bel_place_put(BelVM *vm, BelValue holder, BelValue key, BelValue value);
BelValue bel_place_location(BelVM *vm, BelValue holder, BelValue key);
BelValue bel_bind(BelVM *vm, BelValue variable, BelValue value);
BelValue bel_protect(BelVM *vm, BelValue cleanup);
BelValue bel_unwind(BelVM *vm);
BelValue bel_spawn(BelVM *vm, BelValue f);
BelValue bel_mismatch(BelVM *vm, BelValue error, BelValue context, BelValue culprit);

// These never collect or fail.
BelValue bel_global_operator(BelVM *vm, BelGlobal *global);
double bel_nearest_double(BelVM *vm, BelValue real); // gives NaN if it cannot
double bel_square_root(double x);
int bel_has_standard_place(BelVM *vm, BelValue op);
int bel_is_macro_or_unbound(BelVM *vm, BelValue op);
void bel_set_forwarded(BelVM *vm, BelValue forward, BelValue value);
void bel_remember(BelVM *vm, BelValue *slot, BelValue value);
void bel_write_old_pair(BelVM *vm, BelValue pair, BelValue *slot, BelValue value);
void bel_write_old_cell(BelVM *vm, BelValue cell, BelValue value);
int bel_equal(BelVM *vm, BelValue a, BelValue b);

// The fast paths of emitted code. They expect `vm`, `sp` and the module's BEL_BASE and
// BEL_FLOATS.

#if defined(__GNUC__) && !defined(__TINYC__)
#define BEL_LIKELY(x) __builtin_expect(!!(x), 1)
#define BEL_UNLIKELY(x) __builtin_expect(!!(x), 0)
#define BEL_ADD(r, a, b) !__builtin_add_overflow((BelInt)(a), (BelInt)(b), (BelInt *)&(r))
#define BEL_SUBTRACT(r, a, b) !__builtin_sub_overflow((BelInt)(a), (BelInt)(b), (BelInt *)&(r))
#define BEL_MULTIPLY(r, a, b) !__builtin_mul_overflow(BEL_UNFIX(a), (BelInt)(b), (BelInt *)&(r))
#define BEL_ADDABLE(v) (v)
#define BEL_FIXNUM_ADD BEL_ADD
#define BEL_FIXNUM_RAISE BEL_ADD
#define BEL_FIXNUM_SUBTRACT BEL_SUBTRACT
#define BEL_FIXNUM_LOWER BEL_SUBTRACT
#define BEL_SQRT __builtin_sqrt

#define BEL_ADDABLE_MASK 7
#ifdef __x86_64__
#define BEL_C_STACK \
    (__extension__({ \
        BelValue address; \
        __asm__("mov %%rsp, %0" : "=r"(address)); \
        address; \
    }))
#else
#define BEL_C_STACK ((BelValue)__builtin_frame_address(0))
#endif
#else
// With no test for overflow, operands are kept to sizes at which there can be none.
#define BEL_LIKELY(x) (x)
#define BEL_UNLIKELY(x) (x)
#define BEL_ADD(r, a, b) ((r) = (a) + (b), 1)
#define BEL_SUBTRACT(r, a, b) ((r) = (a) - (b), 1)
#define BEL_MULTIPLY(r, a, b) \
    ((r) = BEL_UNFIX(a) * (b), !((((a) + BEL_FIX(1 << 29)) | ((b) + BEL_FIX(1 << 29))) >> 33))
#define BEL_ADDABLE(v) ((v) + ((BelValue)1 << 62))
#define BEL_ADDABLE_MASK ((BelValue)1 << 63 | 7)
#define BEL_C_STACK ((BelValue)&vm)
#define BEL_FIXNUM_ADD(r, a, b) ((r) = (a) + (b), (BelInt)(((r) ^ (a)) & ((r) ^ (b))) >= 0)
#define BEL_FIXNUM_SUBTRACT(r, a, b) ((r) = (a) - (b), (BelInt)(((r) ^ (a)) & ((a) ^ (b))) >= 0)
#define BEL_FIXNUM_RAISE(r, a, b) ((BelInt)((r) = (a) + (b)) > (BelInt)(a))
#define BEL_FIXNUM_LOWER(r, a, b) ((BelInt)((r) = (a) - (b)) < (BelInt)(a))
#define BEL_SQRT bel_square_root

#endif

// A file can be compiled whole, or as BEL_PARTS objects at once, each with its own BEL_PART.
#ifdef BEL_PARTS
#define BEL_IN_PART(chunk) ((chunk) % BEL_PARTS == BEL_PART)
#define BEL_LOCAL __attribute__((visibility("hidden")))
#define BEL_DECLARED extern BEL_LOCAL
#else
#define BEL_IN_PART(chunk) 1
#define BEL_LOCAL static
#define BEL_DECLARED static
#endif

#define BEL_CORE ((BelCore *)vm)
#define BEL_SLOT(i) (((BelValue *)vm)[-1 - BEL_BASE - (i)])
#define BEL_GLOBAL(i) ((BelGlobal *)BEL_SLOT(i))
#define BEL_TRUTH(x) ((x) ? BEL_T : BEL_NIL)

#if defined(__x86_64__) && defined(__GCC_ASM_FLAG_OUTPUTS__) && !defined(__clang__)
#define BEL_IS_TRIPPED \
    BEL_UNLIKELY(__extension__({ \
        int is_below; \
        __asm__("cmp %1, %%rsp" : "=@ccb"(is_below) : "m"(BEL_CORE->trip)); \
        is_below; \
    }))
#else
#define BEL_IS_TRIPPED BEL_UNLIKELY(BEL_C_STACK < BEL_CORE->trip)
#endif
#define BEL_CANNOT_ENTER_LEAF(gate) BEL_UNLIKELY((BelValue)sp >= BEL_SLOT(gate))
#define BEL_CANNOT_ENTER(gate) \
    (BEL_CANNOT_ENTER_LEAF(gate) || \
     (BEL_IS_TRIPPED && BEL_UNLIKELY(--BEL_CORE->fuel < 0 || BEL_C_STACK < BEL_CORE->floor)))
#define BEL_MUST_POLL (BEL_UNLIKELY(BEL_CORE->metered) && BEL_UNLIKELY(--BEL_CORE->fuel < 0))
#define BEL_MUST_COLLECT BEL_UNLIKELY(BEL_CORE->hp > BEL_CORE->heap_limit)

#define BEL_CALL(count, f) \
    (BEL_LIKELY(BEL_IS_CLOSURE(f)) ? BEL_CODE(f)->call##count : bel_call##count)

#define BEL_CALL_WIDE(count, f) \
    (BEL_LIKELY(BEL_IS_CLOSURE(f) && BEL_CODE(f)->parameters == (count) && !BEL_CODE(f)->rest) \
         ? (__typeof__(&bel_call##count))BEL_CODE(f)->body \
         : bel_call##count)

// A fixnum, a closure or an object. No macro is one of those.
#define BEL_IS_CALLABLE(op) (BEL_LIKELY((op)&2) || BEL_IS_FIXNUM(op))

// Leaves in `r` a half of a real pair, or nil for nil, and is false for anything else.
#define BEL_LIST_HALF(r, half, list) \
    (BEL_LIKELY(BEL_IS_CONS(list)) ? ((r) = half(list), 1) : ((r) = (list)) == BEL_NIL)

#define BEL_NEW(r, tag, words) ((r) = (BelValue)BEL_CORE->hp + (tag), BEL_CORE->hp += (words))
#define BEL_JOIN(r, a, d) (BEL_NEW(r, 1, 2), BEL_CAR(r) = (a), BEL_CDR(r) = (d))
#define BEL_CLOSURE(r, code, count) \
    (BEL_NEW(r, 2, 2 + (count)), BEL_FREE(r, -2) = (BelValue)(code), BEL_FREE(r, -1) = BEL_NIL)

#define BEL_IS_YOUNG(v) ((v)-BEL_CORE->young_start < BEL_CORE->young_size)
#define BEL_STORE(object, field, v) \
    (BEL_UNLIKELY(BEL_IS_YOUNG(v) && !BEL_IS_YOUNG(object)) ? bel_remember(vm, &(field), v) \
                                                            : (void)((field) = (v)))
#define BEL_STORE_IMMEDIATE(object, field, v) ((field) = (v))
#define BEL_STORE_FLOAT(object, field, v) \
    (BEL_LIKELY(BEL_IS_MIDDLING_FLOAT(v)) ? (void)((field) = (v)) : BEL_STORE(object, field, v))
#define BEL_STORE_HALF(pair, half, v) \
    (BEL_IS_YOUNG(pair) ? (void)((half) = (v)) : bel_write_old_pair(vm, pair, &(half), v))

// An old pair lies in an aligned chunk, whose third word is not 0 if any pair in it is watched.
#define BEL_MAY_BE_WATCHED(pair) (((BelValue *)((pair) >> 20 << 20))[2])
#define BEL_SET_CELL(cell, v) \
    (BEL_IS_YOUNG(cell) || !(BEL_IS_YOUNG(v) || BEL_MAY_BE_WATCHED(cell)) \
         ? (void)(BEL_CDR(cell) = (v)) \
         : bel_write_old_cell(vm, cell, v))

#define BEL_HAS_STANDARD_PLACE(op) \
    (BEL_CORE->standard_places >> BEL_TAG(op) & 1 || bel_has_standard_place(vm, op))

// Whether unsigned division gives the floor and the modulus, even under --float.
#define BEL_DIVIDES_SIMPLY(a, b) (!(((a) | (b) | ((b)-8)) >> (BEL_FLOATS ? 55 : 63)))

// The same two for a dividend of either sign.
#define BEL_DIVIDES(a, b) \
    ((BelInt)(b) > 0 && (!BEL_FLOATS || !((((a) + ((BelValue)1 << 54)) | (b)) >> 55)))
#define BEL_FIXNUM_MOD(r, a, b) \
    (BEL_DIVIDES(a, b) && \
     ((r) = (BelValue)((BelInt)(a) % (BelInt)(b)), (r) += (BelValue)((BelInt)(r) >> 63) & (b), 1))
#define BEL_FIXNUM_QUOTIENT(r, a, b) \
    (BEL_DIVIDES(a, b) && \
     ((r) = BEL_FIX(BEL_LIKELY((BelInt)(a) >= 0) ? (a) / (b) : ~(~(a) / (b))), 1))

// A double that lies between the same integers as the quotient of two fixnums, or is that quotient.
#define BEL_ROUGH_QUOTIENT(r, a, b) \
    ((BelInt)(b) > 0 && \
     ((r) = (double)((BelInt)(a) / (BelInt)(b)) + ((BelInt)(a) % (BelInt)(b) == 0 ? 0 \
                                                   : (BelInt)(a) < 0              ? -0.5 \
                                                                                  : 0.5), \
      (r) > -1e15 && (r) < 1e15))

// A word here is a fixnum or a short float.
#define BEL_IS_REAL_WORD(v) (BEL_IS_SHORT_FLOAT(v) || BEL_IS_FIXNUM(v))
#define BEL_WORD_DOUBLE(v) (BEL_IS_FIXNUM(v) ? (double)BEL_UNFIX(v) : BEL_SHORT_DOUBLE(v))
#define BEL_IS_EXACT_DOUBLE(v) \
    (BEL_IS_SHORT_FLOAT(v) || !(((v) + ((BelValue)1 << 56)) & ~(((BelValue)1 << 57) - 8)))
#define BEL_ARE_EXACT_DOUBLES(a, b) (BEL_IS_EXACT_DOUBLE(a) && BEL_IS_EXACT_DOUBLE(b))
#define BEL_REAL_DOUBLE(v) \
    (BEL_LIKELY(BEL_IS_SHORT_FLOAT(v)) ? BEL_SHORT_DOUBLE(v) \
     : BEL_IS_FIXNUM(v)                ? (double)BEL_UNFIX(v) \
                                       : bel_nearest_double(vm, v))

// Arithmetic on two words, of which at least one is a float.
#define BEL_MIXED(r, a, op, b) \
    (BEL_IS_REAL_WORD(a) && BEL_IS_REAL_WORD(b) && !BEL_IS_FIXNUM((a) | (b)) && \
     BEL_TRY_FLOAT(r, (BEL_WORD_DOUBLE(a) op BEL_WORD_DOUBLE(b)) + 0.0))

// A variable that has been given a cell late, in place of its value.
#define BEL_FORWARD_HEADER 444
#define BEL_IS_FORWARD(v) \
    (BEL_UNLIKELY(BEL_TAG(v) == 5) && *(BelValue *)((v)-5) == BEL_FORWARD_HEADER)
#define BEL_FORWARD(v) (*(BelValue *)((v) + 3))
#define BEL_LAZY_SET(x, v) (BEL_IS_FORWARD(x) ? bel_set_forwarded(vm, x, v) : (void)((x) = (v)))

// The value of a variable that `dyn` may have bound.
#define BEL_DYNAMIC(g, otherwise) ((g)->binding ? BEL_CDR((g)->binding) : (otherwise))

#endif
