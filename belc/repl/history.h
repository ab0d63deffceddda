// What has been typed, in this run and in earlier ones.
//
// The file is in libedit's format: a header, and then a line for each entry, with white space
// escaped. Several REPLs may use it at once, so each adds to its end, under a lock.
#ifndef BELC_HISTORY_H
#define BELC_HISTORY_H

#include "belc/repl/libedit.h"

#include <limits.h>
#include <stdbool.h>

typedef struct SavedHistory {
    const Libedit *libedit;
    History *entries;
    char path[PATH_MAX]; // empty if nothing is saved
} SavedHistory;

// Loads the file that the environment names. Returns false if memory is short.
bool open_history(SavedHistory *history, const Libedit *libedit);

// The entry is saved at once, in case what it does ends the process.
void add_to_history(SavedHistory *history, const char *entry);

// Accepts one that is zeroed.
void close_history(SavedHistory *history);

#endif
