#include "belc/check/standard_files.h"

#include "belc/front/modules.h"
#include "belc/front/source.h"
#include "rt/data/pair.h"
#include "rt/import/standard.h"
#include "rt/io/reader.h"

#include <string.h>

// The library's files

static bool has_private_name(Program *program, const char *text) {
    for (const char *at = text; (at = strchr(at, '%')) != NULL; at++) {
        BelValue name = bel_intern(program->vm, at, bel_name_length(at));
        if (bel_variable(program->vm, name)->global.library != BEL_UNBOUND)
            return true;
    }
    return false;
}

static bool mostly_defines_library(Program *program, BelTextReader reader) {
    BelVM *vm = program->vm;
    int balance = 0;
    for (BelValue form; (form = bel_read_text(vm, &reader)) != BEL_MISSING && form != BEL_FAIL;) {
        BelValue head = bel_car(vm, form), name = bel_element(vm, form, 1);
        bool defines = head == BEL_SYM(DEF) || head == BEL_SYM(MAC) || head == BEL_SYM(SET);
        balance +=
            defines && BEL_IS_SYMBOL(name) && bel_variable(vm, name)->global.library != BEL_UNBOUND
                ? 1
                : -1;
    }
    return balance > 0;
}

bool holds_library(Program *program, const char *path) {
    BelBuffer bytes = {0};
    bool found = source_read_bytes(program, &bytes, path) == 0 && bytes.length > 0 &&
                 has_private_name(program, bytes.bytes) &&
                 mostly_defines_library(
                     program, (BelTextReader){.text = bytes.bytes, .length = bytes.length});
    bel_buffer_free(&bytes);
    return found;
}

// The standard modules' files

static const BelStandardModule *namesake(Program *program, const char *path) {
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    return bel_standard_module(program->vm, bel_intern(program->vm, name, strcspn(name, ".")));
}

static bool calls_native(const BelStandardModule *module, const char *text) {
    for (const BelModuleNative *native = module->natives; native && native->name; native++)
        if (strstr(text, native->name))
            return true;
    return false;
}

// A user's text.bel has none of the names that only the standard one can see.
bool holds_standard_module(Program *program, const char *path) {
    const BelStandardModule *module = namesake(program, path);
    BelBuffer bytes = {0};
    bool found = module && source_read_bytes(program, &bytes, path) == 0 && bytes.length > 0 &&
                 (has_private_name(program, bytes.bytes) || calls_native(module, bytes.bytes));
    bel_buffer_free(&bytes);
    return found;
}

bool add_standard_module(Program *program, const char *path) {
    return modules_add_draft(program, path,
                             bel_symbol_named(program->vm, namesake(program, path)->name));
}
