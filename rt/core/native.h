// Natives: C functions that Bel code calls. Each is listed in a .def file under rt/core/natives/ as
//
//     BEL_NATIVE("%name", c_function, arity)
//
// and is `BelValue c_function(BelVM *vm, BelValue a, ...)`, with at most four values. Missing
// arguments are nil. A native checks its arguments, never collects and never runs Bel code. It
// returns a value, or the result of one of the requests below.
#ifndef BEL_NATIVE_H
#define BEL_NATIVE_H

#include "rt/core/value.h"

// Calls `err` on the symbol `name`; what the handler returns is the native's value. `detail` is a
// static phrase for the report, as in "car needs a pair or nil". Unless `culprit` is BEL_MISSING
// the report adds ", and got 5".
BelValue bel_fail(BelVM *vm, const char *name, const char *detail, BelValue culprit);
BelValue bel_fail_with(BelVM *vm, BelValue error, const char *detail, BelValue culprit);

// Lets other threads run until `fd` (unless -1) is readable or `seconds` (unless negative) have
// passed. The native's value is then nil.
BelValue bel_request_wait(BelVM *vm, int fd, double seconds);

// Ends the program with this status.
BelValue bel_request_exit(BelVM *vm, int status);

// The native's value is that of this call.
BelValue bel_request_apply(BelVM *vm, BelValue f, BelValue arguments);

typedef enum BelEffect {
    BEL_EFFECT_STATE = 1,     // streams, the clock, random numbers, threads
    BEL_EFFECT_SYSTEM = 2,    // files, commands, the environment
    BEL_EFFECT_ASSIGNMENT = 4 // of a global
} BelEffect;

// A native with an effect asks first, and returns BEL_FAIL if refused. All effects are refused
// while the compiler expands a macro.
bool bel_permit(BelVM *vm, BelEffect effect);

typedef struct BelNative {
    BelCode code;
    const char *name;
    const char *c_name;
    BelBody function;
    int arity;
} BelNative;

_Static_assert(offsetof(BelNative, code) == 0, "a closure's code is cast to its native");

extern const BelNative bel_natives[];
extern const size_t bel_native_count;

// The native must exist.
const BelNative *bel_native_named(const char *name);

// Defines a global for each native.
void bel_natives_install(BelVM *vm);

#define BEL_PARAMETERS_0
#define BEL_PARAMETERS_1 , BelValue
#define BEL_PARAMETERS_2 , BelValue, BelValue
#define BEL_PARAMETERS_3 , BelValue, BelValue, BelValue
#define BEL_PARAMETERS_4 , BelValue, BelValue, BelValue, BelValue
#define BEL_NATIVE(name, function, arity) BelValue function(BelVM *BEL_PARAMETERS_##arity);
#include "rt/core/natives/all.def"
#undef BEL_NATIVE

#endif
