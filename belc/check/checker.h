// The state of a check, shared by its files.
#ifndef BELC_CHECKER_H
#define BELC_CHECKER_H

#include "belc/base/tree.h"

typedef struct Finding {
    int position;
    const char *message;
    const char *hint; // or null
    Name *undefined;  // the finding stands only if nothing turns out to define this; or null
} Finding;

typedef struct Checker {
    Program *program;
    BelVM *vm;
    VECTOR(Finding) findings;
    VECTOR(BelValue) data;   // all that the program quotes
    Map doubted;             // the symbols and pairs of code whose meaning is not known
    Map functions;           // from a local variable to the Lambda that it holds
    const Node *foreign_let; // one that may be in another Lisp's style, while its value is checked
    bool expands_late;       // a macro may be expanded at run time
} Checker;

void add_finding(Checker *checker, Finding finding);

// The position of the car of a pair, or else `otherwise`.
int position_of_car(const Checker *checker, BelValue pair, int otherwise);

// These return false if they have added a finding.
bool check_parameters(Checker *checker, BelValue parameters, int position);
bool check_let(Checker *checker, BelValue pattern, bool has_body, int position);

// Whether a pattern looks like another Lisp's ((x 1) (y 2)), and unless `name` is nil binds that.
bool is_binding_list(BelVM *vm, BelValue pattern, BelValue name);

void add_foreign_let(Checker *checker, int position);

#endif
