#include "rt/core/variable.h"

#include "rt/core/vm.h"

#include <stdlib.h>

void bel_globals_free(BelVM *vm) {
    while (vm->globals.newest) {
        BelVariable *variable = vm->globals.newest;
        vm->globals.newest = variable->next;
        free(variable);
    }
}

BelVariable *bel_variable(BelVM *vm, BelValue name) {
    BelSymbol *symbol = &vm->symbols.entries[name >> 3];
    if (!symbol->variable) {
        BelVariable *variable = bel_reallocate(vm, NULL, sizeof *variable);
        *variable = (BelVariable){
            .global = {.value = BEL_UNBOUND, .library = BEL_UNBOUND, .guarded = bel_is_hook(name)},
            .name = name,
            .next = vm->globals.newest};
        vm->globals.newest = symbol->variable = variable;
    }
    return symbol->variable;
}

BelValue bel_global_value(BelVM *vm, BelValue name) {
    BEL_OBSERVE(vm, BEL_INPUT_HOOK, name);
    const BelVariable *variable = bel_symbol(vm, name)->variable;
    if (!variable)
        return BEL_UNBOUND;
    return variable->global.binding ? BEL_CDR(variable->global.binding) : variable->global.value;
}

BelValue bel_library_value(BelVM *vm, const char *name) {
    const BelVariable *variable = bel_symbol(vm, bel_symbol_named(vm, name))->variable;
    return variable ? variable->global.library : BEL_UNBOUND;
}

void bel_library_define(BelVM *vm, BelValue name, BelValue value) {
    BelVariable *variable = bel_variable(vm, name);
    bel_store(vm, &variable->global.library, value);
    if (bel_symbol(vm, name)->name[0] != '%')
        variable->global.value = value;
}

bool bel_is_touched(BelVM *vm, BelValue hook) {
    BEL_OBSERVE(vm, BEL_INPUT_HOOK, hook);
    const BelVariable *variable = bel_symbol(vm, hook)->variable;
    return variable && variable->touched;
}
