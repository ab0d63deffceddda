// The pages of the manual that are built into the command, though into no program that it makes.
//
// An entry is a row of a table that is headed "Name" or "Call". Its topic is the heading above it,
// and its examples are those under that heading that mention its name. A heading in lower case is
// the name of a standard module.
#ifndef BELC_MANUAL_H
#define BELC_MANUAL_H

#include "belc/base/arena.h"
#include "rt/core/buffer.h"

typedef struct ManualEntry {
    const char *name;
    const char *signature; // as in "(when test . body) macro"
    const char *meaning;
    const char *topic;
    const char *section; // the text from the topic's heading on
    bool is_machinery;   // it is on the page of the names that few programs need
} ManualEntry;

typedef VECTOR(ManualEntry) Manual;

// The entries, in the order of the pages. A name may have one under each of several topics.
Manual manual_read(Arena *arena);

// Adds an entry's examples, indented.
void manual_add_examples(const ManualEntry *entry, BelBuffer *text);

#endif
