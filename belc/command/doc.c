#include "belc/command/doc.h"

#include "rt/core/vm.h"
#include "rt/data/pair.h"
#include "rt/io/printer.h"
#include "rt/io/reader.h"

#include <string.h>

enum { LONGEST_VALUE = 200 };

// The text of stdlib/. A line that starts with `;; ` describes the definition on the next line, or
// else the signature that the next line has as a comment.
extern const char stdlib_text[];

static const char marker[] = "\n;; ";

typedef struct Entry {
    BelValue signature; // a name, or (name . parameters)
    bool is_macro;
} Entry;

static Entry read_entry(BelVM *vm, const char *line, const char *end) {
    bool is_comment = line[0] == ';';
    BelTextReader reader = {.text = line + 1, .length = (size_t)(end - line - 1)};
    BelValue first = bel_read_text(vm, &reader);
    if (is_comment)
        return (Entry){first, false};
    BelValue name = bel_read_text(vm, &reader);
    if (first == BEL_SYM(SET))
        return (Entry){name, false};
    return (Entry){bel_cons(vm, name, bel_read_text(vm, &reader)), first == BEL_SYM(MAC)};
}

static void add_signature(BelVM *vm, Entry entry, BelBuffer *text) {
    bel_print(vm, text, entry.signature, 0);
    bel_buffer_add_text(text, entry.is_macro ? " macro\n" : "\n");
}

static bool describe_standard(BelVM *vm, BelValue symbol, BelBuffer *text) {
    const char *end = stdlib_text + strlen(stdlib_text);
    for (const char *comment = stdlib_text; (comment = strstr(comment, marker));) {
        comment += strlen(marker);
        const char *line = strchr(comment, '\n') + 1;
        if (line[0] != '(' && strncmp(line, "; ", 2) != 0)
            continue;
        Entry entry = read_entry(vm, line, end);
        if ((BEL_IS_CONS(entry.signature) ? BEL_CAR(entry.signature) : entry.signature) == symbol) {
            add_signature(vm, entry, text);
            bel_buffer_format(text, "  %.*s", (int)(line - comment), comment);
            return true;
        }
    }
    return false;
}

static bool describe_definition(BelVM *vm, BelValue symbol, BelValue value, BelBuffer *text) {
    bool is_macro = bel_is_lit(vm, value, BEL_SYM(MAC));
    BelValue function = is_macro ? bel_element(vm, value, 2) : value;
    if (!bel_is_lit(vm, function, BEL_SYM(CLO)))
        return false;
    add_signature(vm, (Entry){bel_cons(vm, symbol, bel_element(vm, function, 3)), is_macro}, text);
    return true;
}

void describe_name(BelVM *vm, BelValue symbol, BelBuffer *text) {
    const BelGlobal *global = &bel_variable(vm, symbol)->global;
    BelValue value = global->value;
    bool is_standard = value == global->library || value == BEL_UNBOUND || bel_is_hook(symbol);
    if ((is_standard && describe_standard(vm, symbol, text)) ||
        (value != BEL_UNBOUND && describe_definition(vm, symbol, value, text)))
        return;
    bel_print(vm, text, symbol, 0);
    bel_buffer_add_text(text, value == BEL_UNBOUND ? " is not defined" : " is ");
    if (value != BEL_UNBOUND)
        bel_print(vm, text, value, LONGEST_VALUE);
    bel_buffer_add_text(text, "\n");
}
