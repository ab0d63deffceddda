// C compilers word their complaints in many ways, so libtcc is asked instead. It compiles
// each declaration alone, a part at a time, and the first part that fails is the fault.
#include "belc/cc/defc_faults.h"

#include "belc/cc/jit.h"
#include "belc/emit/foreign.h"
#include "belc/front/defc.h"

#include <string.h>

// The text of rt/core/abi.h.
extern const char abi_text[];

typedef struct Trial {
    Program *program;
    const BuildOptions *options;
    const char *includes; // those so far, since one header may rely on another
    BelDeclaration declaration;
} Trial;

typedef struct Fault {
    const char *advice;   // or null
    bool may_be_libtccs;  // another compiler may well accept the declaration
    bool is_only_libtccs; // and if that has failed too, the advice is of no use
    bool spoils_the_rest;
} Fault;

#define FORMAT(trial, ...) arena_format((trial)->program->arena, __VA_ARGS__)

static JitVerdict try_text(const Trial *trial, const char *text) {
    return jit_try(trial->program, FORMAT(trial, "%s%s\n", trial->includes, text), trial->options);
}

static bool is_expression(const Trial *trial, const char *expression) {
    return try_text(trial, FORMAT(trial, "void bel_trial(void) { (void)(%s); }", expression)) !=
           JIT_REFUSED;
}

static JitVerdict try_thunks(const Trial *trial, const char *preface) {
    BelBuffer text = {0};
    bel_buffer_format(&text, "%s%s", preface, abi_text);
    foreign_write_alone(trial->program, &trial->declaration, &text);
    JitVerdict verdict = text.failed ? JIT_ACCEPTED : try_text(trial, text.bytes);
    bel_buffer_free(&text);
    return verdict;
}

static const char ignore_tcc[] = "#define BEL_IGNORE_TCC\n";

static bool is_refused(const Trial *trial) {
    return try_thunks(trial, ignore_tcc) == JIT_REFUSED;
}

// Types

static const char *fault_in_spelling(const Trial *trial, const char *spelling) {
    const char *header = trial->declaration.header;
    if (!is_expression(trial, FORMAT(trial, "sizeof(%s *)", spelling)))
        return FORMAT(trial, "%s declares no type %s; change the header or the spelling", header,
                      spelling);
    if (!is_expression(trial, FORMAT(trial, "sizeof(%s)", spelling)))
        return FORMAT(trial, "%s does not say what is in %s; change the header, or use \"%s *\"",
                      header, spelling, spelling);
    return NULL;
}

static const char *fault_in_field(const Trial *trial, const BelTerm *term) {
    const char *type = trial->declaration.name;
    const char *field = FORMAT(trial, "((%s *)0)->%s", type, term->field);
    if (!is_expression(trial, field))
        return FORMAT(trial, "%s has no field %s", type, term->field);
    if (try_thunks(trial, "#define BEL_IGNORE_BITS\n") != JIT_REFUSED ||
        !is_expression(trial, FORMAT(trial, "sizeof %s", field)))
        return FORMAT(trial, "%s is a bit-field or an array with no length, and cannot be declared",
                      term->field);
    if (term->kind == BEL_TERM_INFERRED)
        return FORMAT(trial,
                      "%s is not a number or a string; give its type, as in (%s pointer), "
                      "(%s \"struct tm\") or (%s (array int))",
                      term->field, term->field, term->field, term->field);
    return FORMAT(trial, "%s does not have this type; change it to the one in %s", term->field,
                  trial->declaration.header);
}

// A field's terms are together, so leaving out the last terms leaves out the last fields.
static const char *fault_in_fields(Trial *trial) {
    BelDeclaration *declaration = &trial->declaration;
    size_t count = declaration->term_count;
    for (const BelTerm *field = declaration->terms->parts; field; field = field->next) {
        declaration->term_count = field->next ? (size_t)(field->next - declaration->terms) : count;
        if (is_refused(trial))
            return fault_in_field(trial, field);
    }
    return NULL;
}

// Functions and constants

static bool accepts_result(Trial *trial, const char *name) {
    *trial->declaration.terms->result =
        (BelTerm){.kind = BEL_TERM_NAMED, .named = bel_named_type(name)};
    return !is_refused(trial);
}

// C turns an integer into a double, so integers are tried first.
static const char *fitting_result(Trial *trial) {
    if (accepts_result(trial, "long"))
        return "an integer type, such as int or long";
    if (accepts_result(trial, "double"))
        return "double";
    if (accepts_result(trial, "pointer"))
        return "string or pointer, or the header's spelling in a string";
    return "void, or for a struct the header's spelling in a string";
}

static bool accepts_other_callbacks(Trial *trial) {
    for (BelTerm *part = trial->declaration.terms->parts; part; part = part->next)
        if (part->kind == BEL_TERM_SIGNATURE)
            *part =
                (BelTerm){BEL_TERM_NAMED, .named = bel_named_type("pointer"), .next = part->next};
    return !is_refused(trial);
}

static const char *fault_in_name(const Trial *trial) {
    const char *name = trial->declaration.name, *header = trial->declaration.header;
    BelDeclared kind = trial->declaration.kind;
    bool is_macro =
        try_text(trial, FORMAT(trial, "#ifndef %s\n#error\n#endif", name)) != JIT_REFUSED;
    if (kind == BEL_DECLARED_MACRO ? is_macro : is_expression(trial, FORMAT(trial, "(%s)", name)))
        return NULL;
    if (kind == BEL_DECLARED_FUNCTION && is_macro)
        return FORMAT(trial, "%s is a macro; write its name as \"%s()\"", name, name);
    return FORMAT(trial, "%s declares no %s %s; change the header or the name", header,
                  kind == BEL_DECLARED_MACRO      ? "macro"
                  : kind == BEL_DECLARED_CONSTANT ? "constant"
                                                  : "function",
                  name);
}

static const char *fault_in_use(Trial *trial) {
    const BelDeclaration *declaration = &trial->declaration;
    const char *name = declaration->name, *fault = fault_in_name(trial);
    if (fault)
        return fault;
    const BelTerm *result = declaration->terms->result;
    const char *declared = result->named ? result->named->name : result->spelling;
    if (declaration->kind == BEL_DECLARED_CONSTANT)
        return FORMAT(trial, "%s is not of type %s; change the type to %s", name, declared,
                      fitting_result(trial));
    bool takes_parameters = accepts_result(trial, "void");
    if (!takes_parameters && accepts_other_callbacks(trial))
        return FORMAT(trial,
                      "%s takes another type of callback; spell its types as %s does, with any "
                      "const, or write a void * as pointer or (in type)",
                      name, declaration->header);
    if (!takes_parameters)
        return FORMAT(trial,
                      "%s does not take these parameters; change their number or types to "
                      "those in %s",
                      name, declaration->header);
    return FORMAT(trial, "%s does not return %s; change the result type to %s", name, declared,
                  fitting_result(trial));
}

// Declarations

static const char *fault_in_types(Trial *trial) {
    const BelDeclaration *declaration = &trial->declaration;
    for (size_t i = 0; i < declaration->term_count; i++) {
        const char *spelling = declaration->terms[i].spelling;
        const char *fault = spelling ? fault_in_spelling(trial, spelling) : NULL;
        if (fault)
            return fault;
    }
    return declaration->kind == BEL_DECLARED_TYPE ? fault_in_fields(trial) : fault_in_use(trial);
}

static Fault find_fault(Trial *trial) {
    const char *name = trial->declaration.name, *header = trial->declaration.header;
    JitVerdict verdict = try_thunks(trial, "");
    if (verdict == JIT_ACCEPTED)
        return (Fault){0};
    if (verdict == JIT_UNLINKED)
        return (Fault){.advice = FORMAT(trial,
                                        "no library that is linked has %s; name its library with "
                                        "-l, as in -lz for libz.so, and any folder for it with -L",
                                        name)};
    if (verdict == JIT_NO_HEADER)
        return (Fault){FORMAT(trial,
                              "cannot find %s, or a header that it includes; install it, or name "
                              "its folder with -I",
                              header),
                       .may_be_libtccs = true, .spoils_the_rest = true};
    if (try_text(trial, "") == JIT_REFUSED)
        return (Fault){FORMAT(trial, "libtcc cannot compile %s", header), true, true, true};
    if (!is_refused(trial))
        return (Fault){"libtcc cannot pass a struct of 9 to 16 bytes by value", true, true, false};
    return (Fault){.advice = fault_in_types(trial)};
}

// Returns false if the declaration is malformed, and so has no C.
static bool take_declaration(Trial *trial, const Foreign *foreign) {
    if (bel_declaration_parse(trial->program->vm, foreign->parts, &trial->declaration))
        return false;
    const char *line = FORMAT(trial, "#include \"%s\"\n", trial->declaration.header);
    if (!strstr(trial->includes, line))
        trial->includes = FORMAT(trial, "%s%s", trial->includes, line);
    return true;
}

bool is_beyond_libtcc(Program *program, const BuildOptions *options) {
    Trial trial = {.program = program, .options = options, .includes = foreign_preface};
    for (int i = 0; i < program->foreigns.count; i++) {
        Fault fault =
            take_declaration(&trial, program->foreigns.items[i]) ? find_fault(&trial) : (Fault){0};
        if (fault.advice)
            return fault.may_be_libtccs;
    }
    return true;
}

bool blame_declarations(Program *program, const BuildOptions *options, bool used_libtcc) {
    Trial trial = {.program = program, .options = options, .includes = foreign_preface};
    Fault fault = {0};
    for (int i = 0; i < program->foreigns.count && !fault.spoils_the_rest; i++) {
        const Foreign *foreign = program->foreigns.items[i];
        fault = take_declaration(&trial, foreign) ? find_fault(&trial) : (Fault){0};
        if (fault.advice && !fault.is_only_libtccs)
            program_error(program, foreign->position, fault.advice);
        else if (fault.advice && used_libtcc)
            program_error(program, foreign->position,
                          FORMAT(&trial, "%s; use gcc or clang, as belc run -O and belc build do",
                                 fault.advice));
    }
    return false;
}
