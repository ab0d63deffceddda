// libedit, which is loaded only when a terminal is read, so that no other command pays for it at
// start-up.
#ifndef BELC_LIBEDIT_H
#define BELC_LIBEDIT_H

#include <histedit.h>

// clang-format off
#define LIBEDIT_FUNCTIONS(X) \
    X(el_init) X(el_end) X(el_set) X(el_get) X(el_source) X(el_gets) X(el_wgetc) X(el_push) \
    X(el_line) X(el_insertstr) X(history_init) X(history_end) X(history)
// clang-format on

typedef struct Libedit {
#define DECLARE(function) __typeof__(function) *(function);
    LIBEDIT_FUNCTIONS(DECLARE)
#undef DECLARE
} Libedit;

// Returns null if it is not installed.
const Libedit *load_libedit(void);

#endif
