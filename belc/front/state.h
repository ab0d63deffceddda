// The working state of the front end, which later stages do not see.
#ifndef BELC_STATE_H
#define BELC_STATE_H

#include "belc/base/tree.h"

// What code may spend at compile time.
typedef struct Budget {
    int64_t steps;
    int64_t bytes;
} Budget;

// Once the program has changed the syntax, its source is read by Bel's `read`. See syntax.h.
typedef struct ReadState {
    int reloads;          // of files that were compiled in already
    bool mentions_syntax; // in the form that is being read
    bool holds_syn;       // some form has a change of syntax within it
    Map definers;         // from a name to the last `def`, `mac` or `set` of it
    Map source_pairs;     // the pairs of the forms that have had a dry run
    int dry_runs;         // how many forms have had one
    bool syntax_in_doubt; // a dry run did not come to its end
    int syntax_file;      // the file that the stream is on, plus one
    size_t syntax_start;
    BelValue syntax_stream;
} ReadState;

typedef struct Front {
    ReadState read;

    bool facts_changed;         // since an expansion relied on them, so all must be expanded again
    VECTOR(Node *) place_calls; // see places.h

    Map snapshots; // from a constant to its snapshot, and from a macro to its guard

    Budget budget;   // what the program's macros may yet spend on the present form
    Budget most;     // in a running VM, the most that any macro may spend
    Map overruns;    // from a macro's name to how often it has run away
    int large_forms; // how many have grown too large within a macro call
    int runaways;    // how many macro calls and dry runs have spent their budget
} Front;

typedef struct NameNotes {
    Variable *local; // the innermost of this name, during expansion
    bool ever_form;  // `form` defines it

    bool is_exposed; // it holds a macro that running code has as a value, and so may change

    // See speculate.h.
    BelValue predicted;            // or BEL_UNBOUND
    BelValue guard, lexical_guard; // BEL_UNBOUND until they have been needed
} NameNotes;

// Each is made when it is first needed.

static inline Front *front_of(Program *program) {
    if (!program->front)
        program->front = NEW(program->arena, Front);
    return program->front;
}

static inline NameNotes *notes_on(const Program *program, Name *name) {
    if (!name->notes) {
        name->notes = NEW(program->arena, NameNotes);
        name->notes->predicted = name->notes->guard = name->notes->lexical_guard = BEL_UNBOUND;
    }
    return name->notes;
}

#endif
