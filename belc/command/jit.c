#include "belc/command/jit.h"

#include "belc/command/output.h"
#include "belc/library.h"

#include <libtcc.h>
#include <string.h>

#define ENTRY(function) \
    { #function, (BelBody)(function) }

// All that abi.h declares, and what tcc calls of its own accord.
static const struct {
    const char *name;
    BelBody function;
} entries[] = {ENTRY(bel_main),        ENTRY(bel_enter),      ENTRY(bel_poll),
               ENTRY(bel_poll_locked), ENTRY(bel_settle),     ENTRY(bel_apply),
               ENTRY(bel_call0),       ENTRY(bel_call1),      ENTRY(bel_call2),
               ENTRY(bel_call3),       ENTRY(bel_call4),      ENTRY(bel_ccc),
               ENTRY(bel_locate),      ENTRY(bel_call_late),  ENTRY(bel_evaluate_source),
               ENTRY(bel_global_get),  ENTRY(bel_global_set), ENTRY(bel_global_cell),
               ENTRY(bel_place_get),   ENTRY(bel_place_put),  ENTRY(bel_place_location),
               ENTRY(bel_bind),        ENTRY(bel_protect),    ENTRY(bel_unwind),
               ENTRY(bel_spawn),       ENTRY(bel_mismatch),   ENTRY(bel_global_operator),
               ENTRY(bel_is_late),     ENTRY(bel_remember),   ENTRY(bel_write_old_pair),
               ENTRY(bel_equal),       ENTRY(memmove),        ENTRY(memset)};

static void add_symbol(TCCState *state, const char *name, BelBody function) {
    tcc_add_symbol(state, name, (const void *)(uintptr_t)function);
}

static void report(void *context, const char *message) {
    (void)context;
    complain("libtcc: %s", message);
}

static bool relocate(TCCState *state) {
#ifdef TCC_RELOCATE_AUTO
    return tcc_relocate(state, TCC_RELOCATE_AUTO) >= 0;
#else
    return tcc_relocate(state) >= 0;
#endif
}

bool jit_compile(Jit *jit, Program *program, const Emitted *emitted) {
    TCCState *state = jit->state = tcc_new();
    if (!state)
        return complain("out of memory");
    tcc_set_error_func(state, NULL, report);
    tcc_set_options(state, "-nostdlib -nostdinc -w");
    tcc_set_output_type(state, TCC_OUTPUT_MEMORY);
    if (tcc_compile_string(state, emitted->text.bytes) < 0)
        return false;
    for (size_t i = 0; i < sizeof entries / sizeof entries[0]; i++)
        add_symbol(state, entries[i].name, entries[i].function);
    for (size_t i = 0; i < bel_native_count; i++)
        add_symbol(state, bel_natives[i].c_name, bel_natives[i].function);
    for (int i = 0; i < emitted->library_calls.count; i++) {
        const Name *name = emitted->library_calls.items[i];
        add_symbol(state, library_c_name(program, name), BEL_CODE(name->library)->body);
    }
    jit->module = relocate(state) ? tcc_get_symbol(state, emitted->module_name) : NULL;
    return jit->module != NULL;
}

void jit_free(Jit *jit) {
    if (jit->state)
        tcc_delete(jit->state);
    *jit = (Jit){0};
}
