// Where a program's names are written, and which of them mean the same thing. For an editor.
//
// mentions.c finds each name in the text. resolve.c then follows the mentions of one symbol through
// the program's macros to what binds them, with the help of origins.c.
#ifndef BELC_INDEX_H
#define BELC_INDEX_H

#include "belc/base/program.h"

// What a mention does to its variable. A macro may give one mention several, and the last counts.
typedef enum Role {
    ROLE_DATA, // it is no variable
    ROLE_USE,
    ROLE_ASSIGNMENT,    // within a function, or by `dyn`
    ROLE_INITIAL_VALUE, // a `set` outside any function
    ROLE_DEFINITION     // of a function, a macro or a local
} Role;

// A variable. Two that share a mention are merged, as in (eif e (f) (prn e) e), which binds `e` for
// each branch.
typedef struct Binding {
    struct Binding *merged; // with this one, or null
    int unwritten; // the position of a macro call that binds it unasked, as `aif` does `it`; or 0
} Binding;

// A name in the text.
typedef struct Mention {
    BelValue symbol; // as `import` has left it
    int file;
    size_t offset, length;
    int form;         // the index of its top-level form, in the source map
    bool is_key;      // it follows a `!`
    bool is_quoted;   // in the text
    bool is_template; // it is quoted, and sure to be run all the same. See rt/import/walk.h.

    // From resolve_symbol.
    Role role;
    Binding *binding;  // null for data
    bool is_unsure;    // a macro that cannot be expanded now may use it
    bool is_also_data; // one of the program's macros has quoted it
    BelValue locals;   // a list of the names in scope there
} Mention;

// The mentions that a symbol in a form stands for. There are several if a macro has made it hard to
// tell which.
typedef struct Origin {
    Mention *mention;
    struct Origin *next;
} Origin;

typedef struct Index {
    Program *program;
    VECTOR(Mention *) mentions;
    Map origins;    // from the address of a half of a pair to its Origin
    Binding global; // of the symbol that is resolved
    Arena scratch;
} Index;

// The program has been analysed. The caller frees the index's scratch.
void find_mentions(Index *index, Program *program);

// The mention that an offset is in or at the end of, or null.
Mention *mention_at(const Index *index, int file, size_t offset);

// The mention that a half of a pair holds, or null.
Mention *mention_in(const Index *index, const BelValue *slot);

// Whether a top-level form is the standard `import` or `export`.
bool is_declaration(Program *program, BelValue form);

// The record of the module that a file holds, as in rt/import/import.h; or 0 if it is not imported.
BelValue module_in(Program *program, const SourceFile *file);

// Gives each mention of a symbol its role and its binding. It can be called once.
void resolve_symbol(Index *index, BelValue symbol);

// The binding that stands for all those that have been merged with this one. Accepts null.
Binding *leader_of(Binding *binding);

// A name that a form outside any function gives a meaning to.
typedef struct Definition {
    BelValue symbol;
    const char *kind; // function, macro, variable or template
    int position;
} Definition;

typedef struct Summary {
    VECTOR(Definition) definitions;
    // For each top-level form, of its expansion and of the variable that each name in it refers to.
    // Renaming a variable changes none of them, unless it changes what the program means.
    uint64_t *hashes;
} Summary;

Summary summarise(Index *index);

#endif
