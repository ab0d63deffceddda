// The grammar from which programs are made. grammar.txt explains its notation.
#ifndef DIFFERENTIAL_GRAMMAR_H
#define DIFFERENTIAL_GRAMMAR_H

#include "belc/base/arena.h"

enum { LETTERS = 26, MOST_FEATURES = 32 };

typedef enum PieceType { PIECE_TEXT, PIECE_NEW_NAME, PIECE_OLD_NAME, PIECE_HOLE } PieceType;

typedef struct Piece {
    PieceType type;
    const char *text;  // for a hole, the letters of the names that it can see
    bool is_closed;    // of a hole that can see no other names
    int letter;        // of a name
    struct Kind *kind; // of a hole, or null for that of the rule
} Piece;

typedef struct Rule {
    int index;
    int weight;
    bool is_leaf;
    unsigned features; // that it needs
    int holes;
    VECTOR(Piece) pieces;
} Rule;

typedef struct Kind {
    const char *name;
    VECTOR(Rule *) rules; // the first is the simplest
} Kind;

typedef struct Feature {
    const char *name;
    int percent; // of batches
} Feature;

typedef struct Grammar {
    VECTOR(Kind *) kinds;
    VECTOR(Feature) features;
    int rule_count;
    int classes[LETTERS]; // letters with the same one name the same kind of thing; 0 for private
    bool may_shadow[LETTERS];
    const char *prelude;
} Grammar;

// Ends the command with a message if the text is ill formed.
void grammar_parse(Arena *arena, Grammar *grammar, char *text);

Kind *grammar_kind(Arena *arena, Grammar *grammar, const char *name);

// The bit for a feature, or 0 if there is none of that name.
unsigned grammar_feature(const Grammar *grammar, const char *name);

#endif
