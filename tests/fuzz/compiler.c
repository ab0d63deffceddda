// Fuzzes the compiler, from bytes to C. The IR must pass its checks after each pass, a refusal must
// come with a message, and libtcc must accept and link the C. Nothing is run but macros.
#include "belc/cc/jit.h"
#include "belc/driver/compile.h"
#include "belc/front/source.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

typedef struct Trial {
    const char *bytes;
    size_t size;
    Emitted emitted;
} Trial;

static bool translate(Program *program, void *context) {
    Trial *trial = context;
    return source_add_text(program, "input.bel", trial->bytes, trial->size) &&
           compile(program, STAGE_C, &trial->emitted);
}

// `use` and `load` read files while compiling, and should find none outside the current folder.
static bool may_name_a_path(const uint8_t *data, size_t size) {
    return memmem(data, size, "\"/", 2) || memmem(data, size, "../", 3);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (may_name_a_path(data, size))
        return 0;
    Trial trial = {.bytes = (const char *)data, .size = size};
    Arena arena = {0};
    Program program;
    require(program_open(&program, &arena, (Options){.verify = true}), "the compiler starts");
    bool done = with_compiler_stack(&program, translate, &trial);
    require(done == (program.errors.length == 0), "there is a message just when there is no C");
    if (done && !trial.emitted.calls_c) {
        Jit jit = {0};
        require(jit_compile(&jit, &program, &trial.emitted, &(BuildOptions){0}), "the C compiles");
        jit_free(&jit);
    }
    bel_buffer_free(&trial.emitted.text);
    program_close(&program);
    arena_free(&arena);
    return 0;
}
