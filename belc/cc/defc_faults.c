// C compilers word their complaints in many ways, so libtcc is asked instead. It compiles
// each declaration alone, a part at a time, and the first part that fails is the fault.
#include "belc/cc/defc_faults.h"

#include "belc/cc/jit.h"
#include "belc/emit/thunks.h"
#include "belc/front/defc.h"

// The text of rt/core/abi.h.
extern const char abi_text[];

typedef struct Trial {
    Program *program;
    const BuildOptions *options;
    const Foreign *foreign;
} Trial;

static JitVerdict try_header(const Trial *trial, const char *use) {
    const char *text = arena_format(trial->program->arena, "#include \"%s\"\n%s\n",
                                    trial->foreign->declaration.header, use);
    return jit_try(text, trial->options);
}

static JitVerdict try_result(const Trial *trial, BelForeignKind kind) {
    Foreign foreign = *trial->foreign, *foreigns[] = {&foreign};
    foreign.declaration.result = &(BelForeignType){.kind = kind};
    Program alone = *trial->program;
    alone.foreigns.items = foreigns;
    alone.foreigns.count = 1;
    BelBuffer text = {0};
    bel_buffer_add_text(&text, abi_text);
    foreign_write_thunks(&alone, &text);
    JitVerdict verdict = text.failed ? JIT_ACCEPTED : jit_try(text.bytes, trial->options);
    bel_buffer_free(&text);
    return verdict;
}

// C turns an integer into a double, so integers are tried first.
static const char *fitting_result(const Trial *trial) {
    if (try_result(trial, BEL_FOREIGN_SIGNED) != JIT_REFUSED)
        return "an integer type, such as int or long";
    if (try_result(trial, BEL_FOREIGN_DOUBLE) != JIT_REFUSED)
        return "double";
    return try_result(trial, BEL_FOREIGN_POINTER) != JIT_REFUSED ? "string or pointer" : "void";
}

// Returns null if there is none, or if the header is beyond libtcc.
static const char *find_fault(const Trial *trial) {
    Arena *arena = trial->program->arena;
    const BelDeclaration *declaration = &trial->foreign->declaration;
    const char *name = declaration->name, *header = declaration->header;
    JitVerdict verdict = try_result(trial, declaration->result->kind);
    if (verdict == JIT_UNLINKED)
        return arena_format(arena,
                            "no library that is linked has %s; name its library with -l, "
                            "as in -lz for libz.so, and any folder for it with -L",
                            name);
    if (verdict == JIT_ACCEPTED)
        return NULL;
    verdict = try_header(trial, "");
    if (verdict == JIT_NO_HEADER)
        return arena_format(
            arena,
            "cannot find %s, or a header that it includes; install it, or name its folder with -I",
            header);
    if (verdict == JIT_REFUSED)
        return NULL;
    if (try_header(trial, arena_format(arena, "enum { bel_size = sizeof &(%s) };", name)) ==
        JIT_REFUSED)
        return arena_format(arena, "%s declares no function %s; change the header or the name",
                            header, name);
    if (try_result(trial, BEL_FOREIGN_VOID) == JIT_REFUSED)
        return arena_format(arena,
                            "%s does not take these parameters; change their number or types to "
                            "those in %s",
                            name, header);
    return arena_format(arena, "%s does not return %s; change the result type to %s", name,
                        declaration->result->name, fitting_result(trial));
}

bool blame_declarations(Program *program, const BuildOptions *options) {
    for (int i = 0; i < program->foreigns.count; i++) {
        const Foreign *foreign = program->foreigns.items[i];
        const char *fault = find_fault(&(Trial){program, options, foreign});
        if (fault)
            program_error(program, foreign->position, fault);
    }
    return false;
}
