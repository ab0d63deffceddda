#include "belc/front/defc.h"

#include <string.h>

void foreign_declare(Program *program, BelValue form) {
    Foreign foreign = {.position = (int)map_get(&program->source.pair_positions, form)};
    if (bel_declaration_parse(program->vm, bel_cdr(program->vm, form), &foreign.declaration))
        return;
    BelBuffer key = {0};
    bel_declaration_key(&key, &foreign.declaration);
    bool known = key.failed;
    for (int i = 0; i < program->foreigns.count && !known; i++)
        known = strcmp(program->foreigns.items[i]->key, key.bytes) == 0;
    if (!known) {
        foreign.key = arena_format(program->arena, "%s", key.bytes);
        PUSH(program->arena, program->foreigns,
             arena_copy(program->arena, &foreign, sizeof foreign));
    }
    bel_buffer_free(&key);
}
