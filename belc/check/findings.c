// Collects findings, and turns them into messages.
#include "belc/check/checker.h"

#include "rt/report/hints.h"

#include <stdlib.h>
#include <string.h>

// Each message takes a search of the file and of the names, so their number is bounded.
enum { MOST_MESSAGES = 100 };

void add_finding(Checker *checker, Finding finding) {
    PUSH(checker->program->arena, checker->findings, finding);
}

void add_warning(Checker *checker, int position, const char *message, const char *hint) {
    if (position) // the code of the standard modules has none
        add_finding(checker, (Finding){position, message, hint, .is_warning = true});
}

static int compare_findings(const void *a, const void *b, void *context) {
    const Finding *first = a, *second = b;
    const Position *positions = context;
    Position here = positions[first->position], there = positions[second->position];
    if (here.file != there.file)
        return here.file - there.file;
    if (here.offset != there.offset)
        return here.offset < there.offset ? -1 : 1;
    return strcmp(first->message, second->message);
}

// A macro may copy its argument, and with it a fault.
static void sort_and_drop_copies(Checker *checker) {
    Finding *findings = checker->findings.items;
    Position *positions = checker->program->source.positions.items;
    if (checker->findings.count == 0)
        return;
    qsort_r(findings, (size_t)checker->findings.count, sizeof *findings, compare_findings,
            positions);
    int count = 1;
    for (int i = 1; i < checker->findings.count; i++)
        if (compare_findings(&findings[count - 1], &findings[i], positions) != 0)
            findings[count++] = findings[i];
    checker->findings.count = count;
}

static void describe(const Checker *checker, const Finding *finding, BelBuffer *messages) {
    Program *program = checker->program;
    BelSpot spot = spot_of(&program->source, finding->position);
    BelBuffer hint = {0};
    if (finding->hint) {
        bel_buffer_add_text(&hint, finding->hint);
    } else if (finding->undefined && !finding->undefined->is_standard) {
        const char *name = program_spelling(program, finding->undefined->symbol);
        spot = bel_spot_of_name(spot, name);
        bel_hint_for_name(checker->vm, &hint, name, spot);
    }
    bool is_error = !finding->is_warning && checker->purpose == CHECK_ALONE;
    program_add_message(
        program, messages,
        (Message){spot, is_error ? "error" : "warning", finding->message,
                  hint.length > 0 ? arena_format(program->arena, "%s", hint.bytes) : NULL});
    bel_buffer_free(&hint);
}

int describe_findings(Checker *checker, BelBuffer *messages) {
    sort_and_drop_copies(checker);
    int mistakes = 0;
    for (int i = 0; i < checker->findings.count; i++)
        mistakes += !checker->findings.items[i].is_warning;
    // Warnings get the room that the mistakes leave.
    int room_for_mistakes = MOST_MESSAGES, room_for_warnings = MOST_MESSAGES - mistakes;
    for (int i = 0; i < checker->findings.count; i++) {
        const Finding *finding = &checker->findings.items[i];
        int *room = finding->is_warning ? &room_for_warnings : &room_for_mistakes;
        if ((*room)-- > 0)
            describe(checker, finding, messages);
    }
    int unshown = checker->findings.count - MOST_MESSAGES;
    if (unshown > 0)
        program_describe(checker->program, messages, 0, "note",
                         arena_format(checker->program->arena, "%d more %s not shown", unshown,
                                      unshown == 1 ? "is" : "are"));
    return mistakes;
}
