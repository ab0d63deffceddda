#include "belc/cc/jit.h"

#include "belc/base/library.h"
#include "belc/cc/code_memory.h"
#include "belc/driver/stack.h"
#include "belc/system/output.h"
#include "rt/import/standard.h"

#include <libtcc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#define ENTRY(function) \
    { #function, (BelBody)(function) }

static double unsigned_to_double(uint64_t n) {
    return (double)n;
}

// All that abi.h declares, and what tcc calls of its own accord.
static const struct {
    const char *name;
    BelBody function;
} entries[] = {ENTRY(bel_main),
               ENTRY(bel_enter),

               ENTRY(bel_apply),
               ENTRY(bel_call0),
               ENTRY(bel_call1),
               ENTRY(bel_call2),
               ENTRY(bel_call3),
               ENTRY(bel_call4),
               ENTRY(bel_call5),
               ENTRY(bel_call6),
               ENTRY(bel_call7),
               ENTRY(bel_call8),
               ENTRY(bel_leave),
               ENTRY(bel_nearest_double),
               ENTRY(bel_square_root),
               ENTRY(bel_ccc),
               ENTRY(bel_locate),
               ENTRY(bel_call_late),
               ENTRY(bel_run_source),
               ENTRY(bel_has_standard_place),
               ENTRY(bel_global_get),
               ENTRY(bel_global_set),
               ENTRY(bel_global_cell),
               ENTRY(bel_place_get),
               ENTRY(bel_place_put),
               ENTRY(bel_place_location),
               ENTRY(bel_bind),
               ENTRY(bel_protect),
               ENTRY(bel_unwind),
               ENTRY(bel_spawn),
               ENTRY(bel_mismatch),
               ENTRY(bel_global_operator),
               ENTRY(bel_is_macro_or_unbound),

               ENTRY(bel_set_forwarded),
               ENTRY(bel_remember),
               ENTRY(bel_write_old_pair),
               ENTRY(bel_write_old_cell),
               ENTRY(bel_find_pair),
               ENTRY(bel_equal),
               ENTRY(bel_record_value),
               ENTRY(bel_record_locate),
               ENTRY(bel_record_new),
               ENTRY(bel_record_field),
               ENTRY(bel_array_new),
               ENTRY(bel_box_double),
               ENTRY(bel_define_foreign),
               ENTRY(bel_call_back),
               ENTRY(bel_box_finite),
               ENTRY(memmove),
               ENTRY(memset),
               {"__floatundidf", (BelBody)unsigned_to_double}};

static void add_symbol(TCCState *state, const char *name, BelBody function) {
    tcc_add_symbol(state, name, (const void *)(uintptr_t)function);
}

static void report(void *context, const char *message) {
    const Jit *jit = context;
    if (!jit->is_quiet)
        complain("libtcc: %s", message);
}

static bool relocate(TCCState *state) {
#ifdef TCC_RELOCATE_AUTO
    return tcc_relocate(state, TCC_RELOCATE_AUTO) >= 0;
#else
    return tcc_relocate(state) >= 0;
#endif
}

// Returns the flag of a library that cannot be found, or null.
static const char *add_libraries(TCCState *state, const Words *flags) {
    for (int i = 0; i < flags->count; i++)
        if (flags->items[i][1] == 'l' && tcc_add_library(state, flags->items[i] + 2) < 0)
            return flags->items[i];
    return NULL;
}

// Gives libtcc the folders in a variable that other C compilers read. An empty one is the current.
static void add_folders(TCCState *state, Arena *arena, const char *variable,
                        int (*add)(TCCState *, const char *)) {
    const char *folders = getenv(variable);
    for (bool more = folders && *folders; more; more = *folders++ != '\0') {
        int length = (int)strcspn(folders, ":");
        add(state, length ? arena_format(arena, "%.*s", length, folders) : ".");
        folders += length;
    }
}

static void configure(TCCState *state, const Program *program, const BuildOptions *options) {
    Texts own_folders = foreign_header_folders(program);
    tcc_set_options(state,
                    own_folders.count > 0 ? "-D_GNU_SOURCE -Werror" : "-nostdlib -nostdinc -w");
    for (int i = 0; i < own_folders.count; i++)
        tcc_add_include_path(state, own_folders.items[i]);
    for (int i = 0; i < options->include_flags.count; i++)
        tcc_add_include_path(state, options->include_flags.items[i] + 2);
    add_folders(state, program->arena, "CPATH", tcc_add_include_path);
    add_folders(state, program->arena, "C_INCLUDE_PATH", tcc_add_sysinclude_path);
    for (int i = 0; i < options->link_flags.count; i++)
        if (options->link_flags.items[i][1] == 'L')
            tcc_add_library_path(state, options->link_flags.items[i] + 2);
    add_folders(state, program->arena, "LIBRARY_PATH", tcc_add_library_path);
    tcc_set_output_type(state, TCC_OUTPUT_MEMORY);
    for (size_t i = 0; i < sizeof entries / sizeof entries[0]; i++)
        add_symbol(state, entries[i].name, entries[i].function);
}

static void note_verdict(void *context, const char *message) {
    JitVerdict *verdict = context;
    if (strstr(message, "undefined symbol"))
        *verdict = JIT_UNLINKED;
    else if (strstr(message, "include file"))
        *verdict = JIT_NO_HEADER;
}

JitVerdict jit_try(const Program *program, const char *text, const BuildOptions *options) {
    JitVerdict verdict = JIT_ACCEPTED;
    TCCState *state = tcc_new();
    if (!state)
        return verdict;
    tcc_set_error_func(state, &verdict, note_verdict);
    configure(state, program, options);
    if (tcc_compile_string(state, text) < 0)
        verdict = verdict == JIT_NO_HEADER ? verdict : JIT_REFUSED;
    else if (!add_libraries(state, &options->link_flags))
        relocate(state);
    tcc_delete(state);
    return verdict;
}

typedef struct Input {
    TCCState *state;
    const char *text;
} Input;

static bool compile_text(Program *program, void *context) {
    (void)program;
    const Input *input = context;
    return tcc_compile_string(input->state, input->text) >= 0;
}

// libtcc recurses on the code. Changing stacks takes time, so that is left for when it may matter.
static bool compile_deeply(Program *program, Input input) {
    enum { USUAL_STACK_BYTES = 8 << 20 };
    struct rlimit limit;
    bool is_small = getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur < USUAL_STACK_BYTES;
    return is_small ? with_compiler_stack(program, compile_text, &input)
                    : compile_text(program, &input);
}

bool jit_compile(Jit *jit, Program *program, const Emitted *emitted, const BuildOptions *options) {
    if (emitted->calls_c && !can_run_new_code())
        return complain("defc needs executable memory, which this process may not have; "
                        "use belc run or belc build");
    TCCState *state = jit->state = tcc_new();
    if (!state)
        return complain("out of memory");
    tcc_set_error_func(state, jit, report);
    jit->calls_c = emitted->calls_c;
    configure(state, program, options);
    if (!compile_deeply(program, (Input){state, emitted->text.bytes}))
        return false;
    const char *missing = add_libraries(state, &options->link_flags);
    if (missing)
        return !jit->is_quiet && complain("cannot find the library %s", missing);
    for (size_t i = 0; i < bel_native_count; i++)
        add_symbol(state, bel_natives[i].c_name, bel_natives[i].function);
    for (const BelStandardModule *const *module = bel_standard_modules; *module; module++)
        tcc_add_symbol(state, arena_format(program->arena, "bel_importable_%s", (*module)->name),
                       *module);
    for (int i = 0; i < emitted->library_calls.count; i++) {
        const Name *name = emitted->library_calls.items[i];
        add_symbol(state, library_c_name(program, name), BEL_CODE(name->library)->body);
    }
    jit->module = relocate(state) ? tcc_get_symbol(state, emitted->module_name) : NULL;
    return jit->module != NULL;
}

// C may use the code and its libraries until the process has ended, as `atexit` does.
static void leave_to_process(TCCState *state) {
    static Arena arena;
    static VECTOR(TCCState *) states;
    PUSH(&arena, states, state);
}

void jit_free(Jit *jit) {
    if (jit->module && jit->calls_c)
        leave_to_process(jit->state);
    else if (jit->state)
        tcc_delete(jit->state);
    *jit = (Jit){0};
}
