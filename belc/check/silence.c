// A comment silences the findings in one form, and leaves the program standard Bel:
//
//     ; belc: no-warning
//     (whilet line (readline)             the form that comes next
//       (push line headers))
//
//     (pr "C:\temp")  ; belc: no-warning     the forms that start on this line
#include "belc/check/checker.h"

#include "rt/io/reader.h"

#include <string.h>

static const char marker[] = "; belc: no-warning";

// The offsets from `start` up to `end`.
typedef struct Stretch {
    size_t start, end;
} Stretch;

// Where the form after an offset ends. If that cannot be read, it is the offset itself.
static size_t end_of_form(BelVM *vm, const SourceFile *file, size_t offset) {
    BelTextReader reader = {.text = file->text + offset, .length = file->length - offset};
    BelValue form = bel_read_text(vm, &reader);
    return form == BEL_MISSING || form == BEL_FAIL ? offset : offset + reader.offset;
}

static Stretch silenced_by(BelVM *vm, const SourceFile *file, size_t comment) {
    size_t line = comment;
    while (line > 0 && file->text[line - 1] != '\n')
        line--;
    bool is_alone = line + strspn(file->text + line, " \t;") > comment;
    size_t end = end_of_form(vm, file, is_alone ? comment : line);
    return (Stretch){line, end > comment ? end : comment};
}

static void drop_within(Checker *checker, int file, Stretch stretch) {
    int count = 0;
    for (int i = 0; i < checker->findings.count; i++) {
        Finding finding = checker->findings.items[i];
        const Position *at = &checker->program->source.positions.items[finding.position];
        if (!finding.position || at->file != file || at->offset < stretch.start ||
            at->offset >= stretch.end)
            checker->findings.items[count++] = finding;
    }
    checker->findings.count = count;
}

void drop_silenced(Checker *checker) {
    for (int i = 0; i < checker->program->source.files.count; i++) {
        const SourceFile *file = &checker->program->source.files.items[i];
        for (const char *at = file->text; checker->findings.count > 0 && (at = strstr(at, marker));
             at++)
            drop_within(checker, i, silenced_by(checker->vm, file, (size_t)(at - file->text)));
    }
}
