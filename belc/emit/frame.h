// The C function being written, and where its variables are at each point of it.
//
// A variable starts in a C variable. The first call that it lives through moves it to a slot of the
// Bel frame, where it stays. There a double is held as a float.
#ifndef BELC_FRAME_H
#define BELC_FRAME_H

#include "belc/emit/twin.h"
#include "belc/lower/lazy_table.h"

enum { IN_C = -1, NO_SLOT = -2 };

typedef struct Home {
    Var *var;
    int slot; // or IN_C
} Home;

typedef struct Frame {
    VECTOR(Home) homes;

} Frame;

// A point to which a call returns.
typedef struct Site {
    int size;
    int position;
    const Var *result; // or null
    bool has_diversion;

} Site;

// The code for an exit, from one arrangement of the frame.
typedef struct Stub {
    int departure;
    const struct Stub *earlier; // for the same exit
} Stub;

typedef struct Writer {
    Emitter *emitter;
    Program *program;
    Arena *arena; // freed when the function is done
    Function *function;
    BelBuffer body;
    BelBuffer scratch;
    Frame frame;
    int indent;
    int position;
    int noted_position;     // of the last comment,
    const char *noted_line; // and its text
    const char **names;     // by variable, for those that have a C variable
    VECTOR(Site) sites;
    LazyTable lazy;

    int label_count;
    Map labels;          // see label_of
    const Cont *pending; // a `goto` that is not needed if its label comes next
    Map jumped_to;
    VECTOR(const char *) blocks; // what follows each that is open; see branch.h

    bool makes_calls;
    Twin *twin;
    VECTOR(const Stub *) stubs;
    Map stubs_by_exit;
    VECTOR(const Cont *) loops; // that have a way back from bytecode
    const Var **variables;      // by index, where they have names
} Writer;

void write_line(Writer *w, const char *format, ...) __attribute__((format(printf, 2, 3)));
void write_label(Writer *w, const char *kind, int number);
void write_named_label(Writer *w, const char *name);
void write_goto(Writer *w, const Cont *cont);
void write_end(Writer *w);

// Tells the C compiler that the next line comes from this position.
void write_line_directive(const Program *program, int position, BelBuffer *out);

// The number of the label for a continuation or a term.
int label_of(Writer *w, const void *target);

const char *c_variable(Writer *w, const Var *var);

// The C expression for an operand, as things stand.
const char *c_operand(Writer *w, const Var *var);

int slot_of(const Frame *frame, const Var *var);

// Writes the store of a C variable in a slot, in as little code as it can.
void write_store(Writer *w, const Var *var, int slot);

Frame frame_copy(Writer *w, const Frame *frame);
void frame_add(Writer *w, Var *var);

// Forgets the variables that are not in `live`.
void frame_keep(Frame *frame, const uint64_t *live);

void frame_forget(Frame *frame, int count, Var *const *vars);

// Brings to C variables those operands whose slots are about to be reused.
void frame_rescue(Writer *w, int count, Var *const *operands, const uint64_t *live);

// Gives every variable a slot.
void frame_spill(Writer *w);

// Does that if there are many in C variables, each of which every exit would store.
void frame_limit_registers(Writer *w);

// Completes the frame with a site. Returns its size with the site.
int frame_complete(Writer *w, const Var *result);

// Moves variables to where another point of the function expects them.
void frame_conform(Writer *w, const Frame *target);

#endif
