// Bel for C and C++ programs. Build with `pkg-config --cflags --libs bel`.
//
// VMs      A VM is one Bel world. VMs share nothing, so each OS thread may run its own. One VM is
//          used by one thread at a time. It needs no more than 256 KB of that thread's stack, or of
//          a fiber's; see bel_limit_stack.
//
// Handles  The collector moves values, so C holds them by handle. A handle belongs to its VM, and
//          lasts until the host function in which it was made returns, or until bel_scope_end.
//          bel_keep makes one that lasts longer. Using a handle that has ended is a failure.
//
// Failure  A function fails by returning null, or a status other than BEL_OK, and the bel_error
//          functions then say why. Given a null handle, a function passes on the failure that made
//          it, so calls can be nested and checked once. The VM stays usable. The library never
//          exits, aborts, prints, handles a signal or jumps across the host's frames.
//
// Text     All text is UTF-8, and is copied.
#ifndef BEL_H
#define BEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BEL_VERSION "1.0.0"

typedef struct BelVM BelVM;
typedef struct BelHandle BelHandle;

typedef enum BelStatus {
    BEL_OK,
    BEL_ERROR,       // a Bel error that nothing handled, or a bad argument
    BEL_NO_MEMORY,   // the heap reached its limit, or the system had no more
    BEL_NO_STEPS,    // the step budget ran out
    BEL_INTERRUPTED, // by bel_interrupt
    BEL_EXITED       // the program called `exit`; bel_error_value is its status
} BelStatus;

// --- VMs

enum {
    BEL_SANDBOX = 1,    // `sys`, files and the environment give the error `forbidden`
    BEL_USE_FLOATS = 2, // 1.5 and (/ 3 2) are floats, as under `belc --float`
    BEL_NO_POLLING = 4  // calls are faster, but bel_interrupt may go unnoticed
};

// Makes a VM that has the standard library. `options` is 0 or a union of those above. Returns null
// if memory is short or an option is unknown.
BelVM *bel_open(unsigned options);

// Runs the remaining finalizers, and frees the VM with all its handles. Accepts null. It must not
// be called while the VM is running.
void bel_close(BelVM *vm);

// Limits the live data, by default to 2 GB or a quarter of the memory that the process may use.
// Going over is the Bel error `out-of-memory`.
void bel_limit_heap(BelVM *vm, size_t bytes);

// Gives each later load, evaluation or call this many steps, which its callbacks share. A step is
// about one call or one turn of a loop. 0, the default, means no limit. Compiling hot code takes
// none of them, but may do as much work again.
void bel_limit_steps(BelVM *vm, uint64_t steps);

// Says how much C stack each later call has, which must be at least 64 KB. 0, the default, means
// all that the thread has left, or 256 KB on a fiber. A fiber needs this if it has less than that,
// or if its stack lies within its thread's.
void bel_limit_stack(BelVM *vm, size_t bytes);

// Lets a sandbox import a standard module, such as "json". It starts with none, and can never
// import a file. A module gets no rights that the sandbox lacks. Other VMs may import anything.
BelStatus bel_allow_import(BelVM *vm, const char *module);

// A host carries all the standard modules, unless one of its files names those that it wants. The
// modules that they import come too. The list may be empty.
//
//     #define WANTED(module) module(json) module(csv)
//     BEL_ONLY_MODULES(WANTED);
#define BEL_ONLY_MODULES(list) \
    list(BEL_DECLARE_IMPORTABLE_) const struct BelStandardModule *const bel_standard_modules[] = { \
        list(BEL_LIST_IMPORTABLE_) NULL}
#define BEL_DECLARE_IMPORTABLE_(name) extern const struct BelStandardModule bel_importable_##name;
#define BEL_LIST_IMPORTABLE_(name) &bel_importable_##name,
extern const struct BelStandardModule *const bel_standard_modules[];

// Stops the Bel code that is running, or else the next to run. This function alone may be called
// from another thread, or from a signal handler.
void bel_interrupt(BelVM *vm);

// Collects all garbage now, and runs its finalizers.
BelStatus bel_collect_garbage(BelVM *vm);

// --- Running Bel
//
// These return when all the Bel threads that they start have ended. `result` may be null; on
// failure `*result` is null.

// Evaluates the forms of `source` in order. The result is the last value. `name` labels the text
// in messages.
BelStatus bel_eval(BelVM *vm, const char *name, const char *source, BelHandle **result);

// Calls anything that Bel can call.
BelStatus bel_call(BelVM *vm, BelHandle *function, size_t count, BelHandle *const *arguments,
                   BelHandle **result);

// Read and assign a global variable.
BelHandle *bel_get(BelVM *vm, const char *name);
BelStatus bel_set(BelVM *vm, const char *name, BelHandle *value);

// Runs the top-level forms of a module from `belc emit --module NAME`. Call it by way of NAME_load,
// which NAME.h declares. A module that was emitted for another BEL_MODULE_ABI is refused.
#define BEL_MODULE_ABI 8
struct BelModule;
BelStatus bel_load_module(BelVM *vm, const struct BelModule *module);

// --- The last failure
//
// The texts are never null. They last until the next failure.

BelStatus bel_error_status(BelVM *vm);

// As in "car-on-atom: car needs a pair or nil, and got 5".
const char *bel_error_message(BelVM *vm);

// The calls that were under way, innermost first. Each has a line that ends in a line feed.
const char *bel_error_backtrace(BelVM *vm);

// What was given to `err`.
BelHandle *bel_error_value(BelVM *vm);

// --- Handles

// Ending a scope ends the handles and the texts that were made since it began. A loop that makes
// them needs a scope for each turn.
size_t bel_scope_begin(BelVM *vm);
void bel_scope_end(BelVM *vm, size_t scope);

// Makes another handle to a value, which lasts until it is released. Releasing null, or a handle
// that is not being kept, does nothing.
BelHandle *bel_keep(BelVM *vm, BelHandle *value);
void bel_release(BelVM *vm, BelHandle *kept);

// --- Making values

BelHandle *bel_new_boolean(BelVM *vm, bool truth); // t or nil
BelHandle *bel_new_integer(BelVM *vm, int64_t n);
BelHandle *bel_new_ratio(BelVM *vm, int64_t numerator, int64_t denominator);
BelHandle *bel_new_double(BelVM *vm, double x);         // a float; x must be finite
BelHandle *bel_new_number(BelVM *vm, const char *text); // of any size, as in "-1/3" or "2+3i"
BelHandle *bel_new_char(BelVM *vm, uint32_t code_point);
BelHandle *bel_new_symbol(BelVM *vm, const char *name);
BelHandle *bel_new_string(BelVM *vm, const char *text);
BelHandle *bel_new_sized_string(BelVM *vm, const char *text, size_t length); // may hold NUL
BelHandle *bel_new_pair(BelVM *vm, BelHandle *first, BelHandle *rest);
BelHandle *bel_new_list(BelVM *vm, size_t count, BelHandle *const *elements);
BelHandle *bel_new_table(BelVM *vm);

// --- Reading values
//
// A value of the wrong type, or one that does not fit, is the error `mistype`.

// Bel counts numbers, strings, tables and functions as pairs too. This gives the narrowest type.
typedef enum BelType {
    BEL_TYPE_NONE, // the handle is null or has ended
    BEL_TYPE_NIL,  // which is also the empty list and the empty string
    BEL_TYPE_SYMBOL,
    BEL_TYPE_CHAR,
    BEL_TYPE_NUMBER,
    BEL_TYPE_STRING,
    BEL_TYPE_TABLE,
    BEL_TYPE_FUNCTION,
    BEL_TYPE_PAIR,
    BEL_TYPE_STREAM,
    BEL_TYPE_OBJECT
} BelType;

BelType bel_type(BelVM *vm, BelHandle *value);

// Whether the handle is good and its value is not nil.
bool bel_is_true(BelVM *vm, BelHandle *value);

BelStatus bel_as_integer(BelVM *vm, BelHandle *value, int64_t *n);
BelStatus bel_as_ratio(BelVM *vm, BelHandle *value, int64_t *numerator, int64_t *denominator);
BelStatus bel_as_double(BelVM *vm, BelHandle *value, double *x); // the nearest to any real number
BelStatus bel_as_char(BelVM *vm, BelHandle *value, uint32_t *code_point);

// These texts end in NUL, and last as long as a new handle would. `length` may be null, and then
// a NUL within the text is a failure. bel_show gives what `print` would, so it reads big numbers.
const char *bel_as_string(BelVM *vm, BelHandle *value, size_t *length);
const char *bel_as_symbol(BelVM *vm, BelHandle *value, size_t *length);
const char *bel_show(BelVM *vm, BelHandle *value, size_t *length);

// `car`, `cdr`, and the length of a proper list.
BelHandle *bel_first(BelVM *vm, BelHandle *list);
BelHandle *bel_rest(BelVM *vm, BelHandle *list);
BelStatus bel_length(BelVM *vm, BelHandle *list, size_t *length);

// Keys are compared by `=`, and a missing one gives nil. The entries are a list of (key . value).
BelHandle *bel_table_get(BelVM *vm, BelHandle *table, BelHandle *key);
BelStatus bel_table_set(BelVM *vm, BelHandle *table, BelHandle *key, BelHandle *value);
BelHandle *bel_table_entries(BelVM *vm, BelHandle *table);

// --- Host functions

// Returns its value, or null to pass on the last failure to Bel, which can handle it as any other
// error. It must return, and not leave by longjmp or an exception.
//
// It may use the whole API. Bel code that it runs starts with no dynamic bindings. If that code
// leaves by a continuation, the run fails with the error `escape`; passing it on resumes the jump.
typedef BelHandle *BelFunction(BelVM *vm, void *data, size_t count, BelHandle *const *arguments);

enum { BEL_VARIADIC = -1 };

// Makes a Bel function that takes exactly `arity` arguments, or any number. `name` is for messages.
BelHandle *bel_new_function(BelVM *vm, const char *name, int arity, BelFunction *function,
                            void *data);

// Makes a function, and assigns it to the global of its name.
BelStatus bel_define(BelVM *vm, const char *name, int arity, BelFunction *function, void *data);

// Fails with the symbol `error` and a message as from printf, or with any value. Both return null.
#ifdef __GNUC__
__attribute__((format(printf, 3, 4)))
#endif
BelHandle *
bel_raise(BelVM *vm, const char *error, const char *format, ...);
BelHandle *bel_raise_value(BelVM *vm, BelHandle *error);

// --- Host objects and streams
//
// A finalizer is called once, unless it is null: when the value has been collected or its VM is
// closed, or at once if the value could not be made. Finalizers and stream callbacks may call
// bel_release and bel_interrupt, and nothing else here.

typedef void BelFinalize(void *data);

// A kind of object, known by its address. It must outlive the VM.
typedef struct BelClass {
    const char *name;
    BelFinalize *finalize;
} BelClass;

// To Bel an object is an atom whose type is `host`. Its `data` is not null.
BelHandle *bel_new_object(BelVM *vm, const BelClass *kind, void *data);
void *bel_as_object(BelVM *vm, BelHandle *value, const BelClass *kind);

// Returns how many bytes it stored, 0 at the end, or a negated errno. After -EAGAIN other Bel
// threads run, and it is called again.
typedef ptrdiff_t BelRead(void *data, char *bytes, size_t capacity);

// Takes all the bytes, as soon as Bel writes them. Returns 0 or a negated errno.
typedef int BelWrite(void *data, const char *bytes, size_t length);

// Closing a stream finalizes it too. Assign one to `ins` or `outs` to redirect Bel's input or
// output.
BelHandle *bel_new_input(BelVM *vm, BelRead *read, BelFinalize *finalize, void *data);
BelHandle *bel_new_output(BelVM *vm, BelWrite *write, BelFinalize *finalize, void *data);

#ifdef __cplusplus
}
#endif

#endif
