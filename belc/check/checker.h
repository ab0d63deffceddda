// The state of a check, shared by its files.
#ifndef BELC_CHECKER_H
#define BELC_CHECKER_H

#include "belc/base/tree.h"
#include "belc/check/check.h"

typedef struct Finding {
    int position;
    const char *message;
    const char *hint; // or null
    Name *undefined;  // the finding stands only if nothing turns out to define this; or null
    bool is_warning;
} Finding;

// What the walk has seen of a global.
typedef struct Usage {
    int mentions;
    int sets;              // how many of the mentions are the place of a `set`
    const Step *home;      // the one step that mentions it, or null if there are several
    const Node *first_set; // a NODE_SET, or null
    bool set_at_top;       // outside any named function
    const Node *update;    // its first mention as the place of `++`, `push` or the like; or null
} Usage;

typedef struct Checker {
    Program *program;
    BelVM *vm;
    CheckPurpose purpose;
    VECTOR(Finding) findings;
    VECTOR(BelValue) data;   // all that the program quotes
    Map doubted;             // the symbols and pairs of code whose meaning is not known
    const Node *foreign_let; // one that may be in another Lisp's style, while its value is checked
    bool expands_late;       // a macro may be expanded at run time
    const Step *step;        // that is being walked; null in the library
    bool in_function;        // the walk is inside a named function or macro
    Map usages;              // from a Name to its Usage
    Map initial_values;      // from a local variable to the Node that `let` or `rfn` binds it to
    VECTOR(const Node *) calls;
} Checker;

void add_finding(Checker *checker, Finding finding);
void add_warning(Checker *checker, int position, const char *message, const char *hint);

// Whether code that the walk has not seen may read or assign a global.
bool is_in_doubt(const Checker *checker, const Name *name);

// Adds the messages for the findings, and returns how many are mistakes.
int describe_findings(Checker *checker, BelBuffer *messages);

// Drops the findings that a comment in the source has silenced.
void drop_silenced(Checker *checker);

// The expression whose value a local variable is sure to hold, or null.
const Node *local_value(const Checker *checker, const Variable *variable);

// The source from a position on, or "" if it has none.
const char *text_at(const Checker *checker, int position);

// The walk tells these of each mention of a global, and of each NODE_SET and NODE_PLACE.
void note_mention(Checker *checker, const Name *name);
void note_assignment_to(Checker *checker, const Node *node);

// Returns null for a global that the walk has not met.
const Usage *usage_of(const Checker *checker, const Name *name);

// The warnings. Each runs once the walk is over.
void warn_of_globals(Checker *checker);
void warn_of_calls(Checker *checker);
void warn_of_source(Checker *checker);

// The position of the car of a pair, or else `otherwise`.
int position_of_car(const Checker *checker, BelValue pair, int otherwise);

// These return false if they have added a finding.
bool check_parameters(Checker *checker, BelValue parameters, int position);
bool check_let(Checker *checker, BelValue pattern, bool has_body, int position);

// Whether a pattern looks like another Lisp's ((x 1) (y 2)), and unless `name` is nil binds that.
bool is_binding_list(BelVM *vm, BelValue pattern, BelValue name);

void add_foreign_let(Checker *checker, int position);

#endif
