#include "belc/repl/completion.h"

#include "belc/repl/screen.h"
#include "rt/data/pair.h"

#include <stdlib.h>
#include <string.h>

static bool is_offered(BelVM *vm, BelValue others, BelValue symbol) {
    const BelVariable *variable = bel_symbol(vm, symbol)->variable;
    return bel_is_special(symbol) || symbol == BEL_SYM(APPLY) || symbol == BEL_LIT ||
           symbol == BEL_SYM(SCOPE) || symbol == BEL_SYM(GLOBE) || symbol == BEL_NIL ||
           (variable && variable->global.value != BEL_UNBOUND) ||
           bel_associate(vm, symbol, vm->roots[BEL_ROOT_ALIASES]) ||
           bel_associate(vm, symbol, others);
}

Matches find_matches(BelVM *vm, BelValue others, const char *start, size_t length) {
    Matches matches = {.names = (const char **)calloc(vm->symbols.count, sizeof(char *))};
    for (uint32_t i = 0; matches.names && i < vm->symbols.count; i++) {
        const char *name = bel_symbol(vm, BEL_SYMBOL(i))->name;
        if (!name || strncmp(name, start, length) != 0 || !is_offered(vm, others, BEL_SYMBOL(i)))
            continue;
        matches.names[matches.count++] = name;
        size_t common = 0;
        while (name[common] && name[common] == matches.names[0][common])
            common++;
        while ((name[common] & 0xC0) == 0x80) // not within a character
            common--;
        if (matches.count == 1 || common < matches.common)
            matches.common = common;
        if (strlen(name) > matches.longest)
            matches.longest = strlen(name);
    }
    return matches;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void list_matches(const Matches *matches, FILE *output) {
    size_t width = matches->longest + 2;
    size_t columns = (size_t)screen_of(fileno(output)).columns / width;
    qsort((void *)matches->names, matches->count, sizeof(char *), compare_names);
    for (size_t i = 0; i < matches->count; i++)
        fprintf(output, "%s%-*s", columns == 0 || i % columns == 0 ? "\n" : "", (int)width,
                matches->names[i]);
    fputc('\n', output);
}
