// The program being compiled: its source, its top-level forms, and what is known of each name.
//
// Source is Bel data, in a VM of the compiler's own that also runs the macros. That VM's heap is
// pinned, so the compiler keeps Bel values wherever it likes.
#ifndef BELC_PROGRAM_H
#define BELC_PROGRAM_H

#include "belc/base/arena.h"
#include "belc/base/position.h"
#include "rt/control/control.h"
#include "rt/control/global.h"
#include "rt/control/module.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"

typedef struct Options {
    bool exact, floats, bytes;
    bool keeps_tier;      // `exact` is only to make no native code, so hot code is still compiled
    bool library;         // the program is the standard library
    bool open_world;      // functions may be redefined later, so call them through their globals
    bool in_vm;           // the code is for the very VM that compiles it, which is running
    bool line_directives; // point the C compiler's debug information at the Bel source
    bool in_parts;        // a large program may be emitted as several files of C
    bool holds_vm;        // the program has its VM at a fixed address; see bel_main_at
    bool for_tcc;         // lay the C out for tcc
    bool colour;          // in messages
    bool verify;          // check the IR after each pass
    bool reads_on;        // past a form with a faulty import, for the sake of the others
    const char *module;   // emit a module of this name, with no main
    int base;             // the first slot, or 0 for the one after the library's
} Options;

// Whether other code, which is compiled apart, is expected to use what this defines.
static inline bool is_part_of_program(const Options *options) {
    return options->library || options->module || options->open_world;
}

// A top-level form, as it was read.
typedef struct Form {
    BelValue value;
    int position;
    int covers;      // how many of the following forms are skipped if this one gives nil
    int step;        // its first
    bool is_own;     // it is the compiler's stand-in for a `use` or an `import`
    bool is_dormant; // a definition that nothing refers to, which is left to the evaluator
} Form;

// The text that a form was read from. See rt/control/guards/reread.h.
typedef struct Passage {
    int form;
    int position;  // where the form before it ended
    BelValue read; // a list of the form, if the program may have changed the syntax; or nil
} Passage;

// A definition that an earlier module made in the VM that this one is for. Imports are the first
// steps, and have no code unless they are to be compiled again.
typedef struct Import {
    int kind; // BEL_STEP_FUNCTION or BEL_STEP_MACRO
    BelValue name;
    BelValue source; // (parameters . body)
    int position;
    bool renewed;
} Import;

// What compiled code takes for granted.
typedef struct Assumption {
    struct Name *name;
    int kind; // a BEL_ASSUME constant
} Assumption;

typedef VECTOR(Assumption) Assumptions;

// A top-level form, or a definition split from the front of one.
typedef struct Step {
    int kind; // a BEL_STEP constant
    int index;
    int batch; // how many steps before it run code
    int skip;
    int position;
    bool is_own;       // the compiler made its form
    BelValue form;     // for a definition, its (parameters . body)
    BelValue value;    // what a definition gives the compiler's VM
    struct Name *name; // that it defines
    struct Lambda *lambda;
    struct Function *function;

    Assumptions assumptions; // of a guard,
    BelValue test;           // and an expression for its guards
    int gate;
} Step;

typedef enum Meaning {
    MEANING_LIBRARY, // a standard function or macro that the program leaves alone
    MEANING_DEFINED, // one top-level definition, and no other assignment
    MEANING_VARIABLE
} Meaning;

// A global name, and what the analysis found that the program does with it.
typedef struct Name {
    BelValue symbol;
    BelValue library; // the library's value for it, or BEL_UNBOUND
    bool is_standard; // that value is a public function or macro
    bool brings_code; // calling it may run unseen code, or make data that is a macro

    Step *definition;
    bool mentioned;  // as a global
    BelValue fields; // the list of those of the last template of this name, or nil
    int element; // of a record, that templates give this field; -1 if they differ, 0 if none has it
    bool is_set; // by `set`, which makes it if need be
    bool assigned;      // other than by one top-level definition
    bool dynamic;       // `dyn` binds it
    bool ever_macro;    // it holds a macro at some time
    bool relied_on;     // an expansion depended on its meaning
    int assignments;    // how many places may assign it
    BelValue constant;  // the number that one of them sets it to, or BEL_UNBOUND
    int calls;          // how many places call its definition,
    bool is_value;      // and whether any reads it for another purpose
    bool holds_unknown; // it is assigned a value that, for all that can be seen, is a macro

    struct NameNotes *notes;  // private to the front end: see front/state.h
    struct LibraryCode *code; // private to the passes that inline: see library.h
} Name;

// What becomes of code that is not compiled ahead of time.
typedef enum Fate {
    FATE_EVALUATED,
    FATE_EXPANDED_LATE, // it is a macro call, whose expansion may be compiled to bytecode
    FATE_COMPILED_LATE
} Fate;

typedef struct Fallback {
    int position;
    Fate fate;
    const char *reason;
} Fallback;

// What the analysis found about the program as a whole.
typedef struct Facts {
    bool is_open;          // code that the compiler has not seen may run. See front/world.h.
    bool has_macro_values; // the program itself makes or passes macros at run time
    bool has_own_places;   // `locfns` may have entries of the program's
    bool has_own_virtuals; // and `virfns`
    bool has_own_order;    // and `comfns`
    bool uses_arrays, uses_tables, uses_floats, uses_ccc; // as far as can be seen
    bool spells_arrays;                                   // it may write (lit arr ...) for itself
} Facts;

// What the compiler has to say of a place in the source, or of none.
typedef struct Message {
    BelSpot spot;
    const char *label; // such as "error"
    const char *text;
    const char *hint; // or null
} Message;

// Where source comes from, if not from the disk. `read` is like bel_buffer_add_file.
typedef struct FileSystem {
    int (*read)(struct FileSystem *system, BelBuffer *bytes, const char *path);
} FileSystem;

struct Program;

// Where the names come from when the program is part of a running VM. See tier/import.h.
typedef struct Linkage {
    void (*describe)(struct Program *program, Name *name);
    Name *(*library_name)(struct Program *program, BelValue value);
} Linkage;

// Is told what the compiler is doing, at each function.
typedef struct Spectator {
    void (*note)(void *context, const char *activity);
    void *context;
} Spectator;

// The results of each stage are here, for later stages to read. A stage's working state is behind a
// pointer whose type only that stage's files can see.
typedef struct Program {
    Options options;
    Arena *arena;
    BelVM *vm;
    BelBuffer errors;         // messages, ready to print
    VECTOR(Message) messages; // all that have been described
    FileSystem *file_system;  // or null
    const Linkage *linkage;   // or null
    Spectator spectator;      // or all null
    BelValue stack_limit;     // see check_stack; or 0

    VECTOR(Name *) names;
    Map names_by_symbol;
    Map names_by_value; // of the library, and of the program's definitions

    // From reading.
    SourceMap source;
    VECTOR(Import) imports;
    VECTOR(Form) forms;
    VECTOR(Passage) passages;
    VECTOR(const char *) standard_modules; // that it imports
    int unread_files; // whose rest is left for run time; they are the first fallbacks

    // From the analysis. Later passes add their results to the steps.
    VECTOR(Step *) steps;
    VECTOR(Fallback) fallbacks;
    VECTOR(struct Foreign *) foreigns;
    Facts facts;

    struct Front *front; // see front/state.h
    struct IrPool *ir;   // see ir/ir.c
} Program;

// Makes the compiler's VM. Returns false, with a message, if it cannot.
bool program_open(Program *program, Arena *arena, Options options);
void program_close(Program *program);

// The passes recurse on the program. The command gives them a stack that is deep enough, but in a
// running VM they call this, which abandons the compilation if the stack is nearly used up.
static inline void check_stack(const Program *program) {
    if (BEL_UNLIKELY(BEL_C_STACK < program->stack_limit))
        bel_finish(program->vm, BEL_OUTCOME_STOPPED);
}

static inline void note_activity(const Program *program, const char *activity) {
    if (program->spectator.note)
        program->spectator.note(program->spectator.context, activity);
}

Name *program_name(Program *program, BelValue symbol);
Name *program_name_of(Program *program, const char *text);
const char *program_spelling(Program *program, BelValue symbol);
Meaning name_meaning(const Name *name);

// Whether a value is a symbol with one of these spellings, which end with a null.
bool program_spells(Program *program, BelValue symbol, const char *const *spellings);

// Whether the program refers to a standard name, and seems to mean the library's value by it.
bool program_uses(Program *program, const char *spelling);

// The name whose value, in the library or as the program defines it, is this very object; or null.
Name *program_name_holding(Program *program, BelValue value);

// The same for the library alone.
Name *program_library_name(Program *program, BelValue value);

void program_note_library(Program *program, Name *name, BelValue value);

// Records all the library's values. The first stage calls it again once it has defined them.
void program_index_library(Program *program);

// Accepts the index after the last form.
int program_first_step(const Program *program, int form);

// Whether compiled code can have this very value without a copy of any pair.
bool value_is_leaf(Program *program, BelValue value);

bool value_is_macro(Program *program, BelValue value);
bool value_is_function(Program *program, BelValue value);

int program_add_position(Program *program, Position position);

// Adds "file:line:column: label: message", and the source line with a caret, to `text`.
void program_describe(Program *program, BelBuffer *text, int position, const char *label,
                      const char *message);
void program_add_message(Program *program, BelBuffer *text, Message message);
void program_error(Program *program, int position, const char *message);

void assume(Program *program, Assumptions *assumptions, Name *name, int kind);
void assume_all(Program *program, Assumptions *assumptions, const Assumptions *more);

#endif
