#include "belc/front/defc.h"

// The analysis may expand a form several times.
void foreign_declare(Program *program, BelValue form) {
    Foreign foreign = {bel_cdr(program->vm, form),
                       (int)map_get(&program->source.pair_positions, form)};
    for (int i = 0; i < program->foreigns.count; i++)
        if (program->foreigns.items[i]->parts == foreign.parts)
            return;
    PUSH(program->arena, program->foreigns, arena_copy(program->arena, &foreign, sizeof foreign));
}
