// The program being compiled: its source, its top-level forms, and what is known of each name.
//
// Source is Bel data, in a VM of the compiler's own that also runs the macros. That VM's heap is
// pinned, so the compiler keeps Bel values wherever it likes.
#ifndef BELC_PROGRAM_H
#define BELC_PROGRAM_H

#include "belc/base/arena.h"
#include "rt/control/control.h"
#include "rt/control/global.h"
#include "rt/control/module.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"
#include "rt/io/excerpt.h"

typedef struct Options {
    bool exact, floats, bytes;
    bool library;         // the program is the standard library
    bool open_world;      // functions may be redefined later, so call them through their globals
    bool passes_macros;   // other modules use macros as values
    bool line_directives; // point the C compiler's debug information at the Bel source
    bool colour;          // in messages
    bool verify;          // check the IR after each pass
    const char *module;   // emit a module of this name, with no main
    int base;             // the first slot, or 0 for the one after the library's
} Options;

enum { MILESTONE_BYTES = 64 };

typedef struct SourceFile {
    const char *name;
    const char *text; // clean UTF-8
    size_t length;
    VECTOR(size_t) line_starts;
    int end;                   // how many forms the program has, once they are read
    bool is_open;              // its forms are being read
    VECTOR(size_t) milestones; // the characters before each multiple of MILESTONE_BYTES
} SourceFile;

// Positions are numbered from 1, and 0 stands for none.
typedef struct Position {
    int file;
    size_t offset;
    BelValue function; // the name of the definition that it is in, or nil
    int caller;        // the call that it was inlined at
} Position;

typedef struct Location {
    int line, column; // from 1; a column counts characters
    const char *text; // of the line
    size_t length;
} Location;

// A top-level form, as it was read.
typedef struct Form {
    BelValue value;
    int position;
    int covers; // how many of the following forms are skipped if this one gives nil
    int step;   // its first
} Form;

// The text that a form was read from. See rt/control/reread.h.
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
    BelValue form;     // for a definition, its (parameters . body)
    BelValue value;    // what a definition gives the compiler's VM
    struct Name *name; // that it defines
    struct Lambda *lambda;
    struct Function *function;
    bool optimising;
    Assumptions assumptions; // of a guard,
    BelValue test;           // and an expression for its guards
    int gate;
} Step;

typedef enum Meaning {
    MEANING_LIBRARY, // a standard function or macro that the program leaves alone
    MEANING_DEFINED, // one top-level definition, and no other assignment
    MEANING_VARIABLE
} Meaning;

typedef struct Name {
    BelValue symbol;
    BelValue library; // or BEL_UNBOUND
    bool is_standard; // that is a public function or macro
    bool mentioned;   // as a global
    bool is_set;      // by `set`, which makes it if need be
    bool assigned;    // other than by one top-level definition
    bool dynamic;
    bool ever_macro;
    bool ever_form; // `form` defines it
    int values;     // how many mentions are not as an operator
    bool relied_on; // an expansion depended on its meaning
    Step *definition;

    // A setting is a global that one top-level form, and nothing else, sets to a symbol, character
    // or fixnum. Macros may depend on it.
    bool is_setting, varies;
    BelValue setting;
    int assignments;    // places that may assign it
    bool in_tail;       // a function ends in it, so `where` may find it
    bool late_argument; // a macro that came at run time could assign it

    // Macros may depend on any other variable only under a guard. See belc/front/speculate.h.
    BelValue predicted;            // its value after the rehearsal, or BEL_UNBOUND
    BelValue guard, lexical_guard; // BEL_UNBOUND until they have been needed

    // For a macro. See belc/front/inputs.h.
    VECTOR(BelValue) constants; // that its expansions have evaluated, with repeats
    bool reads_data;            // the program may change one of those
    bool is_exposed;            // running code has it as a value, and so may change it

    struct Variable *local;    // the innermost, during expansion
    struct Lambda *lambda;     // a library function's tree, once it has been needed
    struct Function *function; // its optimised code, once it has been needed
    bool optimising;
    int source_size; // of a library function, or 0 until it has been measured
} Name;

// A place that is left to the evaluator.
typedef struct Fallback {
    int position;
    const char *reason;
} Fallback;

// What code may spend at compile time.
typedef struct Budget {
    int64_t steps;
    int64_t bytes;
} Budget;

typedef struct Program {
    Options options;
    Arena *arena;
    BelVM *vm;
    BelBuffer errors; // messages, ready to print
    VECTOR(SourceFile) files;
    VECTOR(Position) positions;
    VECTOR(Import) imports;
    VECTOR(Form) forms;
    VECTOR(Passage) passages;
    VECTOR(Step *) steps;
    VECTOR(Name *) names;
    VECTOR(Fallback) fallbacks;
    VECTOR(struct Foreign *) foreigns;
    VECTOR(struct Node *) sought_calls; // see belc/front/places.h
    Map names_by_symbol;
    Map names_by_value;  // of the library, and of the program's definitions
    Map pair_positions;  // from a pair of the source to where it starts,
    Map car_positions;   // and to where its car starts
    Map constants;       // from a value to the IR's atom for it
    Map predicted_pairs; // see is_predicted_pair
    Map snapshots;       // from a constant to its copy, and from a macro to its guard
    Map overruns;        // from a macro's name to how often it has run away
    Budget budget;       // what the program's macros may yet spend on the present form
    int large_forms;     // how many have grown too large within a macro call
    int runaways;        // how many macro calls and rehearsed forms have spent their budget
    bool quotes_macros;  // a constant mentions `mac` or `macro`
    bool holds_macros;   // some macro is used as a value
    bool passes_macros;  // a macro that may assign to its arguments is used as a value
    bool calls_ccc;      // other than by way of the standard macros
    bool handles_errors; // likewise
    bool facts_changed;  // since something relied on them
    int reloads;         // of files that were compiled in already
    int open_steps;      // how many are being optimised
    int identity_count;  // numbers the IR's objects

    // Once the program has changed the syntax, its source is read by Bel's `read`. See
    // belc/front/syntax.h.
    bool mentions_syntax; // in the form that is being read
    bool holds_syn;       // some form has a change of syntax within it
    Map definers;         // from a name to the last `def`, `mac` or `set` of it
    Map source_pairs;     // those of the forms that have been rehearsed
    int rehearsed;        // how many forms have been run for the sake of that
    bool syntax_in_doubt; // one of those could not be run to its end
    int unread_files;     // whose rest is left for run time; they are the first fallbacks
    int syntax_file;      // the file that the stream is on, plus one
    size_t syntax_start;
    BelValue syntax_stream;
} Program;

// Makes the compiler's VM. Returns false, with a message, if it cannot.
bool program_open(Program *program, Arena *arena, Options options);
void program_close(Program *program);

Name *program_name(Program *program, BelValue symbol);
Name *program_name_of(Program *program, const char *text);
const char *program_spelling(Program *program, BelValue symbol);
Meaning name_meaning(const Name *name);

// Whether a value is a symbol with one of these spellings, which end with a null.
bool program_spells(Program *program, BelValue symbol, const char *const *spellings);

// Whether the program refers to a standard name, and seems to mean the library's value by it.
bool program_uses(Program *program, const char *spelling);

// Whether it uses `load` or `use` at run time; and whether it does that or uses `eval`.
bool program_loads_late(Program *program);
bool program_runs_unseen_code(Program *program);

// The name whose value, in the library or as the program defines it, is this very object; or null.
Name *program_name_holding(Program *program, BelValue value);

// The same for the library alone.
Name *program_library_name(Program *program, BelValue value);

// Records the library's values. The first stage calls it again once it has defined them.
void program_index_library(Program *program);

// Accepts the index after the last form.
int program_first_step(const Program *program, int form);

// Whether compiled code can have this very value without a copy of any pair.
bool value_is_leaf(Program *program, BelValue value);

bool value_is_macro(Program *program, BelValue value);
bool value_is_function(Program *program, BelValue value);

int program_add_position(Program *program, Position position);
Location program_locate(const Program *program, int position);
BelSpot program_spot(const Program *program, int position);

// Adds "file:line:column: label: message", and the source line with a caret, to `text`.
void program_describe(const Program *program, BelBuffer *text, int position, const char *label,
                      const char *message);
void program_error(Program *program, int position, const char *message);

void assume(Program *program, Assumptions *assumptions, Name *name, int kind);
void assume_all(Program *program, Assumptions *assumptions, const Assumptions *more);

#endif
