#include "belc/base/library.h"

#include "rt/core/native.h"
#include "rt/data/closure.h"
#include "rt/data/pair.h"

#include <ctype.h>

enum { LARGEST_SOURCE = 130 }; // in pairs

LibraryCode *library_code(Program *program, Name *name) {
    if (!name->code)
        name->code = NEW(program->arena, LibraryCode);
    return name->code;
}

Name *library_closure(Program *program, BelValue value) {
    Name *name = program_library_name(program, value);
    if (!name || bel_function_kind(program->vm, value) != BEL_SYM(CLO) ||
        (BEL_IS_CLOSURE(value) && bel_closure_is_edited(value)))
        return NULL;
    return name;
}

static Name *find_variant(Program *program, Name *name, const char *ending) {
    if (!name->is_standard)
        return name;
    Name *variant =
        program_name_of(program, arena_format(program->arena, "%%%s/%s",
                                              program_spelling(program, name->symbol), ending));
    return variant->library == BEL_UNBOUND ? name : variant;
}

Name *library_variant(Program *program, Name *name, int count, const char *suffix) {
    return find_variant(program, name, arena_format(program->arena, "%d%s", count, suffix));
}

Name *library_wide_variant(Program *program, Name *name, int count) {
    Name *variant = find_variant(program, name, "more");
    return signature_accepts(library_signature(program, variant), count) ? variant : name;
}

Name *library_value_variant(Program *program, Name *name, int count) {
    Name *variant = library_variant(program, name, count, "/value");
    return variant != name ? variant : library_variant(program, name, count, "");
}

Signature library_signature(Program *program, const Name *name) {
    if (!BEL_IS_CLOSURE(name->library))
        return signature_of(program->vm, bel_element(program->vm, name->library, 3));
    const BelCode *code = BEL_CODE(name->library);
    return (Signature){code->parameters, code->required, code->rest};
}

int source_size(BelVM *vm, BelValue source, int most) {
    int size = 0;
    for (; size < most && (BEL_IS_CONS(source) || bel_is_owned_by(source, BEL_SYM(DO)));
         source = bel_cdr(vm, source))
        size += 1 + source_size(vm, bel_car(vm, source), most - size - 1);
    return size;
}

int library_source_size(Program *program, Name *name) {
    LibraryCode *code = library_code(program, name);
    if (!code->source_size)
        code->source_size = 1 + source_size(program->vm, bel_element(program->vm, name->library, 4),
                                            LARGEST_SOURCE);
    return code->source_size;
}

bool library_is_small(Program *program, Name *name) {
    return !program->vm->modules.library_edited &&
           library_source_size(program, name) <= LARGEST_SOURCE;
}

const char *library_c_name(Program *program, const Name *name) {
    const char *spelling = program_spelling(program, name->symbol);
    BelBuffer text = {0};
    for (const unsigned char *c = (const unsigned char *)spelling; *c; c++) {
        if (islower(*c) || isdigit(*c))
            bel_buffer_add_char(&text, *c);
        else if (*c == '-' || *c == '%' || *c == '/')
            bel_buffer_add_char(&text, *c == '-' ? '_' : *c == '%' ? 'P' : 'V');
        else
            bel_buffer_format(&text, "X%02x", *c);
    }
    const char *c_name = arena_format(program->arena, "bel_lib_%s", text.bytes);
    bel_buffer_free(&text);
    return c_name;
}
