#include "belc/index/slots.h"

#include "rt/data/pair.h"

bool is_syntax(Program *program, BelValue value) {
    BelVM *vm = program->vm;
    return BEL_IS_CONS(value) && !bel_is_variable(vm, value) &&
           !(BEL_IS_CHAR(BEL_CAR(value)) && bel_is_string(vm, value)) &&
           !program_name_holding(program, value);
}

Pairs pairs_within(Program *program, Arena *arena, BelValue value) {
    Pairs pairs = {0};
    Map seen = {0};
    if (is_syntax(program, value)) {
        PUSH(arena, pairs, value);
        map_set(arena, &seen, value, 1);
    }
    for (int i = 0; i < pairs.count; i++) {
        for (int half = 0; half < 2; half++) {
            BelValue part = *half_of(pairs.items[i], half);
            if (is_syntax(program, part) && !map_get(&seen, part)) {
                PUSH(arena, pairs, part);
                map_set(arena, &seen, part, 1);
            }
        }
    }
    return pairs;
}
