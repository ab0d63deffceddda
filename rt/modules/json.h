// What the reader and the writer of JSON agree on.
#ifndef BEL_JSON_H
#define BEL_JSON_H

#include "rt/core/value.h"

// Arrays and objects nest no deeper than this. It also stops the writer on a value that holds
// itself.
enum { BEL_JSON_DEEPEST = 10000 };

// Bel has one value for null, false, "" and []. A lossless read gives a symbol for each.
typedef enum BelJsonBlank {
    BEL_JSON_NULL,
    BEL_JSON_FALSE,
    BEL_JSON_EMPTY_STRING,
    BEL_JSON_EMPTY_ARRAY,
    BEL_JSON_BLANKS
} BelJsonBlank;

BelValue bel_json_blank(BelVM *vm, BelJsonBlank blank);

// The tag in (lit json-number "1e5"), which is a number that a lossless read keeps as text.
#define BEL_JSON_NUMBER_TAG "json-number"

bool bel_is_json_number(const char *start, const char *end);

// The value in a string, or in a stream all of whose text has been gathered.
BelValue bel_json_parse(BelVM *vm, BelValue source, BelValue lossless);

// The JSON for a value, as a string. With an indent of 0 it has no white space.
BelValue bel_json_text(BelVM *vm, BelValue value, BelValue indent);

#endif
