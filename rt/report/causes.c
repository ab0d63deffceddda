#include "rt/report/causes.h"

#include "rt/data/pair.h"
#include "rt/io/origin.h"
#include "rt/report/hints.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_WORD = 63, MOST_PARAMETERS = 256 };

// Copies the word that starts at a spot, or after its bracket.
static void copy_word(BelSpot spot, char word[LONGEST_WORD + 1]) {
    const char *text = bel_spot_text(spot);
    text = text ? text + (*text == '(') : "";
    size_t length = strcspn(text, " \t\n()[]");
    snprintf(word, LONGEST_WORD + 1, "%.*s", length <= LONGEST_WORD ? (int)length : 0, text);
}

// The evaluator knows only where the forms that start with a name are, which (!= x y) does not.
static bool line_has(BelSpot spot, const char *word) {
    const char *text = bel_spot_text(spot);
    return text && memmem(text, strcspn(text, "\n"), word, strlen(word));
}

// The error comes at the call, but the fault is in the definition.
static const char *blame_parameter(BelVM *vm, BelSymptom *symptom, const char *callee) {
    BelValue rest = symptom->culprit;
    for (int i = 0; BEL_IS_CONS(rest) && i < MOST_PARAMETERS; i++, rest = BEL_CDR(rest)) {
        if (!bel_reserved_hint(BEL_CAR(rest)))
            continue;
        BelSpot definition = bel_spot_of_definition(vm, bel_symbol_named(vm, callee));
        symptom->spot = bel_spot_of_name(definition.file ? definition : symptom->spot,
                                         bel_symbol(vm, BEL_CAR(rest))->name);
        return bel_reserved_hint(BEL_CAR(rest));
    }
    return NULL;
}

static const char *cause_in_culprit(BelVM *vm, const BelSymptom *symptom, const char *error,
                                    const char *callee) {
    BelValue culprit = symptom->culprit;
    bool is_mistype = strcmp(error, "mistype") == 0;
    if (culprit == BEL_SYM(LIT))
        return "lit is the first element of a table, an array, a number or a function, so one of "
               "those may have been taken for a list; "
               "walk a table with (each (key . value) (cddr tab) ...), "
               "and count with (for i 1 n ...)";
    if ((culprit == BEL_FIX(0) && symptom->test == bel_symbol_named(vm, "pint")) ||
        (culprit == BEL_FIX(-1) && strcmp(callee, "cut") == 0))
        return bel_position_hint;
    if (bel_has_word(bel_writers, callee) && !BEL_IS_CHAR(culprit) &&
        strcmp(error, "car-on-atom") == 0)
        return bel_writer_hint;
    if (is_mistype && bel_has_word(bel_readers, callee) && bel_is_string(vm, culprit))
        return bel_reader_hint;
    if (is_mistype && strcmp(callee, "+") == 0 && BEL_IS_PAIR(culprit) &&
        bel_is_string(vm, culprit))
        return "Bel joins strings with (append x y), or any values with (prs x y)";
    if (strcmp(error, "cannot-apply") == 0 && BEL_IS_PAIR(culprit) &&
        bel_car(vm, culprit) != BEL_SYM(LIT))
        return "to take an element of a list or a string, put the position first: (1 xs)";
    return NULL;
}

const char *bel_likely_cause(BelVM *vm, BelSymptom *symptom) {
    const char *error = BEL_IS_SYMBOL(symptom->error) ? bel_symbol(vm, symptom->error)->name : "";
    char word[LONGEST_WORD + 1];
    copy_word(symptom->spot, word);
    if (strcmp(error, "overargs") == 0 && line_has(symptom->spot, "!= "))
        return bel_foreign_hint("!=");
    if (strcmp(error, "bad-encoding") == 0 && !bel_has_word("load use", word))
        return "for binary data, run with --bytes, or call (bytemode stream) before reading";
    if (strcmp(error, "unfindable") == 0)
        return bel_reserved_hint(bel_symbol_named(vm, word));
    if (strcmp(error, "bad-clo") == 0)
        return blame_parameter(vm, symptom, word);
    return symptom->culprit == BEL_MISSING ? NULL : cause_in_culprit(vm, symptom, error, word);
}
