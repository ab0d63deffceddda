#include "rt/data/datum.h"

#include "rt/core/vm.h"
#include "rt/number/number.h"

static BelValue build_atom(BelVM *vm, const BelAtom *atom) {
    const char *text = atom->text + 1;
    size_t length = (size_t)atom->length;
    if (atom->text[0] == BEL_ATOM_STRING)
        return bel_string(vm, text, length);
    if (atom->text[0] == BEL_ATOM_NUMBER)
        return bel_number_decode(vm, text, length);
    BelValue symbol = bel_intern_static(vm, text, length);
    return atom->text[0] == BEL_ATOM_SYMBOL ? symbol : bel_variable(vm, symbol)->global.library;
}

// A pair that is new goes on the list `unfilled`, with its index in its car for the time being.
static BelValue start_datum(BelVM *vm, BelInstance *instance, int datum, BelValue *unfilled) {
    int index = datum >> 2;
    if ((datum & 3) == BEL_DATUM_INTEGER)
        return BEL_FIX(index);
    if ((datum & 3) == BEL_DATUM_CHAR)
        return BEL_CHAR(index);
    bool atom = (datum & 3) == BEL_DATUM_ATOM;
    BelValue *built = &instance->data[atom ? instance->module->pair_count + index : index];
    if (!*built && atom) {
        bel_store(vm, built, build_atom(vm, &instance->module->atoms[index]));
    } else if (!*built) {
        *unfilled = bel_cons(vm, BEL_FIX(index), *unfilled);
        bel_store(vm, built, *unfilled);
        if (instance->fresh_pairs) {
            instance->fresh_pairs[instance->fresh_count++] = index;
            vm->origins.any_fresh = true;
        }
    }
    return *built;
}

BelValue bel_datum(BelVM *vm, BelInstance *instance, int datum) {
    BelValue unfilled = BEL_NIL;
    BelValue value = start_datum(vm, instance, datum, &unfilled);
    while (unfilled != BEL_NIL) {
        BelValue pair = unfilled;
        int index = (int)BEL_UNFIX(BEL_CAR(pair));
        const int *entry = &instance->module->pairs[index];
        int link = *entry & 3;
        int cdr = link == BEL_LINK_DATUM ? entry[1] : (index + 1) << 2 | BEL_DATUM_PAIR;
        unfilled = BEL_CDR(pair);
        BEL_CAR(pair) = start_datum(vm, instance, *entry >> 2, &unfilled);
        BEL_CDR(pair) = link == BEL_LINK_NIL ? BEL_NIL : start_datum(vm, instance, cdr, &unfilled);
    }
    return value;
}

BelInstance *bel_instance_of(BelVM *vm, const BelModule *module) {
    BelInstance *instance = vm->modules.newest;
    while (instance && instance->module != module)
        instance = instance->next;
    return instance;
}
