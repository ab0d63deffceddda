// Source files, and the positions in them that messages and backtraces point at.
#ifndef BELC_POSITION_H
#define BELC_POSITION_H

#include "belc/base/arena.h"
#include "rt/io/excerpt.h"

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
    BelValue forms; // in a running VM there are no files, but the forms around it, innermost first
} Position;

typedef struct Location {
    int line, column; // from 1; a column counts characters
    const char *text; // of the line
    size_t length;
} Location;

// A top-level form as it stands in a file, even one such as `import` that is no part of the code.
typedef struct SourceForm {
    BelValue holder; // the pair whose car it is
    int position;
} SourceForm;

typedef struct SourceMap {
    VECTOR(SourceFile) files;
    VECTOR(SourceForm) forms;
    VECTOR(Position) positions;
    Map pair_positions; // from a pair of the source to where it starts,
    Map car_positions;  // and to where its car starts
} SourceMap;

Location locate(const SourceMap *map, int position);

// The position as the runtime's messages want it. Accepts 0.
BelSpot spot_of(const SourceMap *map, int position);

#endif
