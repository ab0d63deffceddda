#include "belc/emit/foreign.h"

#include "belc/emit/frame.h"
#include "belc/front/defc.h"

#include <string.h>

typedef struct Thunks {
    const Program *program;
    BelBuffer *out;
    const BelDeclaration *declaration; // that is being written,
    int position;                      // and where its `defc` is
    Texts pools;                       // the key of each type of callback
    Texts keys, rows;                  // of the declarations
} Thunks;

#define WRITE(thunks, ...) bel_buffer_format((thunks)->out, __VA_ARGS__)
#define FORMAT(thunks, ...) arena_format((thunks)->program->arena, __VA_ARGS__)

// Returns the index of a text. It is added, and `is_new` is set, if it was not there.
static int intern_text(Arena *arena, Texts *texts, const char *text, bool *is_new) {
    int index = 0;
    while (index < texts->count && strcmp(texts->items[index], text) != 0)
        index++;
    if ((*is_new = index == texts->count))
        PUSH(arena, *texts, arena_format(arena, "%s", text));
    return index;
}

// The same for a key, which this frees.
static int intern_key(Thunks *thunks, Texts *texts, BelBuffer *key, bool *is_new) {
    thunks->out->failed |= key->failed;
    int index = intern_text(thunks->program->arena, texts, key->failed ? "" : key->bytes, is_new);
    bel_buffer_free(key);
    return index;
}

// What the C compiler has to say of the next line is about the `defc`.
static void attribute(const Thunks *thunks) {
    if (thunks->position)
        write_line_directive(thunks->program, thunks->position, thunks->out);
}

// The prelude

// tcc cannot read a parameter such as `int a[n]`, which regex.h has unless it is told so. And for
// tcc glibc defines attributes away, which would change the layout of a packed struct.
const char foreign_preface[] = "\n#ifdef __TINYC__\n"
                               "#define __STDC_NO_VLA__ 1\n"
                               "#include <assert.h>\n"
                               "#undef __attribute__\n"
                               "#endif\n";

static void write_sorts(Thunks *thunks) {
    static const struct {
        const char *type;
        BelSort sort;
    } sorts[] = {{"signed char", BEL_SORT_SIGNED}, {"unsigned char", BEL_SORT_UNSIGNED},
                 {"short", BEL_SORT_SIGNED},       {"unsigned short", BEL_SORT_UNSIGNED},
                 {"int", BEL_SORT_SIGNED},         {"unsigned", BEL_SORT_UNSIGNED},
                 {"long", BEL_SORT_SIGNED},        {"unsigned long", BEL_SORT_UNSIGNED},
                 {"long long", BEL_SORT_SIGNED},   {"unsigned long long", BEL_SORT_UNSIGNED},
                 {"_Bool", BEL_SORT_BOOLEAN},      {"float", BEL_SORT_REAL},
                 {"double", BEL_SORT_REAL},        {"long double", BEL_SORT_REAL},
                 {"char *", BEL_SORT_STRING},      {"const char *", BEL_SORT_STRING},
                 {"void *", BEL_SORT_POINTER},     {"const void *", BEL_SORT_POINTER}};
    WRITE(thunks, "#define BEL_SORT(x) _Generic((x), char: (char)-1 < 1 ? %d : %d", BEL_SORT_SIGNED,
          BEL_SORT_UNSIGNED);
    for (size_t i = 0; i < sizeof sorts / sizeof *sorts; i++)
        WRITE(thunks, ", %s: %d", sorts[i].type, sorts[i].sort);
    WRITE(thunks, ", default: %d)\n", BEL_SORT_STRUCT);
    // A number of the type, if it is a number's. The type may be incomplete.
    WRITE(thunks, "#define BEL_SAMPLE(type) _Generic((const type *)0, const char *: (char)0");
    for (size_t i = 0; i < sizeof sorts / sizeof *sorts; i++)
        if (bel_is_number_sort(sorts[i].sort))
            WRITE(thunks, ", const %s *: (%s)0", sorts[i].type, sorts[i].type);
    WRITE(thunks, ", default: (void *)0)\n");
}

// Two things that tcc would compile wrongly are made errors.
static void write_checks_on_tcc(Thunks *thunks) {
    // It puts both words of a small struct in one kind of register, and the ABI may not.
    WRITE(thunks,
          "#if defined __TINYC__ && defined __x86_64__ && !defined BEL_IGNORE_TCC\n"
          "#define BEL_BY_VALUE(x) BEL_REQUIRE(BEL_SORT(x) != %d || (sizeof(x) + 7) / 8 != 2)\n"
          "#else\n#define BEL_BY_VALUE(x) (void)0\n#endif\n",
          BEL_SORT_STRUCT);
    // It takes the size and the address of a bit-field, whose type shows only in that a cast to it
    // is not constant.
    WRITE(thunks,
          "#if defined __TINYC__ && !defined BEL_IGNORE_BITS\n"
          "#define BEL_WHOLE(x) BEL_REQUIRE(__builtin_constant_p("
          "(long)(__typeof__(__builtin_choose_expr(BEL_SORT(x) <= %d, (x), 0)))0))\n"
          "#else\n#define BEL_WHOLE(x) (void)0\n#endif\n",
          BEL_SORT_BOOLEAN);
}

static void write_prelude(Thunks *thunks) {
    WRITE(thunks, "#line 1 \"<belc>\"\n"
                  "#pragma GCC diagnostic error \"-Wint-conversion\"\n"
                  "#pragma GCC diagnostic error \"-Wincompatible-pointer-types\"\n"
                  "#ifndef __clang__\n"
                  "#pragma GCC diagnostic error \"-Wdiscarded-qualifiers\"\n"
                  "#endif\n"
                  "#pragma GCC diagnostic ignored \"-Wpointer-sign\"\n"
                  "#pragma GCC diagnostic ignored \"-Wformat-security\"\n"
                  "#pragma GCC diagnostic ignored \"-Wpedantic\"\n");
    write_sorts(thunks);
    WRITE(thunks,
          "#define BEL_REQUIRE(test) (void)sizeof(char[(test) ? 1 : -1])\n"
          "#define BEL_HAS_TYPE(x, type) __builtin_types_compatible_p(__typeof__(x), type)\n"
          "#define BEL_IS_ADDRESS(x) BEL_HAS_TYPE(x, __typeof__(&*(x)))\n"
          "#ifdef __TINYC__\n#define BEL_OFFSET(type, field) &((type *)0)->field\n"
          "#else\n#define BEL_OFFSET __builtin_offsetof\n#endif\n"
          "#define BEL_FACT(term, fact) bel_facts[%d * (term) + (fact)]\n",
          BEL_FACT_COUNT);
    write_checks_on_tcc(thunks);
    WRITE(thunks, "#define BEL_EACH_SLOT(f)");
    for (int i = 0; i < BEL_POOL_SIZE; i++)
        WRITE(thunks, " f(%d)", i);
    WRITE(thunks, "\n\n");
}

// Types

static BelSort named_sort(const BelTerm *term) {
    return term->named ? term->named->sort : BEL_SORT_STRUCT;
}

// A term is exact if it stands for just one type in C. Any other is passed as a `void *`, which the
// compiler lets through: `string`, for one, may be a `char *` or a `const unsigned char *`.
static bool is_exact(const BelTerm *term) {
    if (term->kind != BEL_TERM_SIGNATURE)
        return named_sort(term) != BEL_SORT_STRING && named_sort(term) != BEL_SORT_POINTER;
    for (const BelTerm *part = term->parts; part; part = part->next)
        if (part->role == BEL_ROLE_IN || !is_exact(part))
            return false;
    return is_exact(term->result);
}

static const char *plain_type(const BelTerm *term) {
    return term->named ? term->named->c_name : term->spelling;
}

// Callbacks

// Each trampoline adds the number of its slot to its arguments.
static void write_pool(Thunks *thunks, const BelTerm *term, int pool) {
    const char *parameters = "", *arguments = "", *cells = "";
    int count = 0;
    for (const BelTerm *part = term->parts; part; part = part->next, count++) {
        parameters = FORMAT(thunks, "%s%s%s bel_%d", parameters, count ? ", " : "",
                            part->role == BEL_ROLE_IN ? "void *" : plain_type(part), count);
        arguments = FORMAT(thunks, "%sbel_%d, ", arguments, count);
        cells = FORMAT(thunks, "%s, (void *)&bel_%d", cells, count);
    }
    const char *result = plain_type(term->result);
    bool is_void = strcmp(result, "void") == 0;
    WRITE(thunks, "static void *bel_slots%d[%d][%d];\n", pool, BEL_POOL_SIZE, BEL_SLOT_WORDS);
    attribute(thunks);
    WRITE(
        thunks,
        "__attribute__((noinline)) static %s bel_entry%d(%s%sint bel_slot) { %s bel_result = {0}; "
        "void *bel_cells[] = {&bel_result%s}; bel_call_back(bel_slots%d[bel_slot], bel_cells); "
        "%s}\n",
        result, pool, parameters, count ? ", " : "", is_void ? "int" : result, cells, pool,
        is_void ? "" : "return bel_result; ");
    attribute(thunks);
    WRITE(thunks,
          "#define BEL_TRAMPOLINE(slot) static %s bel_trampoline%d_##slot(%s) "
          "{ %sbel_entry%d(%sslot); }\n",
          result, pool, count ? parameters : "void", is_void ? "" : "return ", pool, arguments);
    attribute(thunks);
    WRITE(thunks,
          "BEL_EACH_SLOT(BEL_TRAMPOLINE)\n#undef BEL_TRAMPOLINE\n"
          "#define BEL_TRAMPOLINE(slot) (void *)bel_trampoline%d_##slot,\n"
          "static void *const bel_trampolines%d[] = {BEL_EACH_SLOT(BEL_TRAMPOLINE)};\n"
          "#undef BEL_TRAMPOLINE\n",
          pool, pool);
}

// Callbacks of one type share a pool, which is written when it is first asked for.
static int pool_of(Thunks *thunks, const BelTerm *term) {
    BelBuffer key = {0};
    bel_term_key(&key, term);
    bool is_new;
    int pool = intern_key(thunks, &thunks->pools, &key, &is_new);
    if (is_new)
        write_pool(thunks, term, pool);
    return pool;
}

// Calls

static const char *argument(Thunks *thunks, const BelTerm *term, int cell) {
    const char *type =
        !is_exact(term) ? "void *"
        : term->kind == BEL_TERM_SIGNATURE
            ? FORMAT(thunks, "__typeof__(&bel_trampoline%d_0)", pool_of(thunks, term))
            : plain_type(term);
    if (bel_is_by_reference(term->role) && !is_exact(term))
        return FORMAT(thunks, "bel_cells[%d]", cell);
    return FORMAT(thunks, "%s(%s *)bel_cells[%d]", bel_is_by_reference(term->role) ? "" : "*", type,
                  cell);
}

// The brackets round a function's name make it an error for the header not to declare it.
static const char *use_of_name(Thunks *thunks) {
    const BelDeclaration *declaration = thunks->declaration;
    const char *use =
        FORMAT(thunks, declaration->kind == BEL_DECLARED_MACRO ? "%s" : "(%s)", declaration->name);
    if (declaration->kind == BEL_DECLARED_CONSTANT)
        return use;
    const char *arguments = "";
    int cell = 1;
    for (const BelTerm *part = declaration->terms->parts; part; part = part->next, cell++)
        arguments = FORMAT(thunks, "%s%s(%s)", arguments, cell > 1 ? ", " : "",
                           argument(thunks, part, cell));
    return FORMAT(thunks, "%s(%s)", use, arguments);
}

// C would convert a result of the wrong sort, but these operators refuse it.
static void write_result(Thunks *thunks, const BelTerm *term, const char *value) {
    BelSort sort = named_sort(term);
    const char *star = term->spelling ? strchr(term->spelling, '*') : NULL;
    if (sort == BEL_SORT_INCOMPLETE)
        WRITE(thunks, "(void)bel_cells; %s;", value);
    else if (bel_is_integer_sort(sort))
        WRITE(thunks, "*(long long *)bel_cells[0] = (%s) | 0;", value);
    else if (sort == BEL_SORT_REAL)
        WRITE(thunks, "*(double *)bel_cells[0] = (%s) * 1;", value);
    else if (term->named)
        WRITE(thunks, "*(const volatile void **)bel_cells[0] = %s;", value);
    else if (!star)
        WRITE(thunks,
              "BEL_REQUIRE(BEL_SORT(%s) != %d || BEL_SORT(*(%s *)0) == %d); "
              "*(%s *)bel_cells[0] = %s;",
              value, BEL_SORT_REAL, term->spelling, BEL_SORT_REAL, term->spelling, value);
    else // Bel's pointers have no `const`
        WRITE(thunks, "*(%s%s *)bel_cells[0] = %s;",
              !strchr(star + 1, '*') && !strstr(term->spelling, "const") ? "const " : "",
              term->spelling, value);
}

static void write_call(Thunks *thunks, int index) {
    const BelDeclaration *declaration = thunks->declaration;
    if (declaration->kind == BEL_DECLARED_MACRO) {
        WRITE(thunks, "#ifndef %s\n", declaration->name);
        attribute(thunks);
        WRITE(thunks, "#error %s is not a macro\n#endif\n", declaration->name);
    }
    const char *value = use_of_name(thunks);
    attribute(thunks);
    WRITE(thunks, "static void bel_thunk%d(void **bel_cells) { ", index);
    write_result(thunks, declaration->terms->result, value);
    WRITE(thunks, " }\n");
}

// Facts. These functions add statements to `body`.

static void add_fact(const Thunks *thunks, BelBuffer *body, const BelTerm *term, BelFact fact,
                     const char *value) {
    bel_buffer_format(body, "BEL_FACT(%td, %d) = (BelInt)(%s); ", term - thunks->declaration->terms,
                      fact, value);
}

// `field` is an expression for a field, or for the first element of one.
static void describe_field(Thunks *thunks, BelBuffer *body, const BelTerm *term,
                           const char *field) {
    const char *test, *sort = NULL;
    if (term->kind == BEL_TERM_INFERRED) {
        test = FORMAT(thunks, "BEL_SORT(%s) != %d", field, BEL_SORT_STRUCT);
        sort = FORMAT(thunks,
                      "BEL_SORT(%s) != %d || BEL_HAS_TYPE(%s, char *) || "
                      "BEL_HAS_TYPE(%s, const char *) ? BEL_SORT(%s) : %d",
                      field, BEL_SORT_STRING, field, field, field, BEL_SORT_TEXT);
    } else if (term->kind == BEL_TERM_SPELLED) {
        test = FORMAT(thunks, "BEL_HAS_TYPE(%s, %s)", field, term->spelling);
    } else if (term->kind == BEL_TERM_ARRAY) {
        test = FORMAT(thunks, "!BEL_IS_ADDRESS(%s)", field);
        describe_field(thunks, body, term->parts, FORMAT(thunks, "%s[0]", field));
    } else if (named_sort(term) == BEL_SORT_STRING) {
        test = FORMAT(thunks, "sizeof *%s == 1", field);
        sort =
            FORMAT(thunks, "BEL_IS_ADDRESS(%s) ? %d : %d", field, BEL_SORT_STRING, BEL_SORT_TEXT);
    } else if (!bel_is_number_sort(named_sort(term))) {
        test = FORMAT(thunks, "BEL_IS_ADDRESS(%s)", field);
    } else if (term->named->size == 1) { // a byte may be read with either sign
        test = FORMAT(thunks, "sizeof %s == 1 && sizeof(%s | 0)", field, field);
    } else {
        test = FORMAT(thunks, "sizeof %s == sizeof(%s) && BEL_SORT(%s) == %d", field,
                      term->named->c_name, field, term->named->sort);
    }
    bel_buffer_format(body, "BEL_WHOLE(%s); BEL_REQUIRE(%s); ", field, test);
    add_fact(thunks, body, term, BEL_FACT_SIZE, FORMAT(thunks, "sizeof %s", field));
    if (sort)
        add_fact(thunks, body, term, BEL_FACT_SORT, sort);
}

static bool is_passed_by_value(const BelDeclaration *declaration, const BelTerm *term) {
    for (size_t i = 0; i < declaration->term_count; i++) {
        const BelTerm *signature = &declaration->terms[i];
        if (signature->kind != BEL_TERM_SIGNATURE)
            continue;
        if (term == signature->result)
            return declaration->kind != BEL_DECLARED_CONSTANT;
        for (const BelTerm *part = signature->parts; part; part = part->next)
            if (term == part)
                return !bel_is_by_reference(term->role);
    }
    return false;
}

static void describe_term(Thunks *thunks, BelBuffer *body, const BelTerm *term) {
    const BelDeclaration *declaration = thunks->declaration;
    const char *star = term->spelling ? strchr(term->spelling, '*') : NULL;
    if (star) {
        const char *base = FORMAT(thunks, "%.*s", (int)(star - term->spelling), term->spelling);
        const char *sample = FORMAT(thunks, "BEL_SAMPLE(__typeof__(%s))", base);
        add_fact(thunks, body, term, BEL_FACT_TARGET_SORT, FORMAT(thunks, "BEL_SORT(%s)", sample));
        add_fact(thunks, body, term, BEL_FACT_TARGET_SIZE, FORMAT(thunks, "sizeof %s", sample));
    } else if (term->spelling) {
        const char *value = FORMAT(thunks, "*(%s *)0", term->spelling);
        add_fact(thunks, body, term, BEL_FACT_SORT, FORMAT(thunks, "BEL_SORT(%s)", value));
        add_fact(thunks, body, term, BEL_FACT_SIZE, FORMAT(thunks, "sizeof(%s)", term->spelling));
        add_fact(thunks, body, term, BEL_FACT_ALIGNMENT,
                 FORMAT(thunks, "__alignof__(%s)", term->spelling));
        if (is_passed_by_value(declaration, term))
            bel_buffer_format(body, "BEL_BY_VALUE(%s); ", value);
    }
    if (term->kind == BEL_TERM_SIGNATURE && term != declaration->terms) {
        int pool = pool_of(thunks, term);
        add_fact(thunks, body, term, BEL_FACT_TRAMPOLINES,
                 FORMAT(thunks, "bel_trampolines%d", pool));
        add_fact(thunks, body, term, BEL_FACT_SLOTS, FORMAT(thunks, "bel_slots%d", pool));
    }
    if (term->field) {
        describe_field(thunks, body, term,
                       FORMAT(thunks, "((%s *)0)->%s", declaration->name, term->field));
        add_fact(thunks, body, term, BEL_FACT_OFFSET,
                 FORMAT(thunks, "BEL_OFFSET(%s, %s)", declaration->name, term->field));
    }
}

// Returns false if there is nothing to describe.
static bool write_description(Thunks *thunks, int index) {
    const BelDeclaration *declaration = thunks->declaration;
    const BelTerm *root = declaration->terms;
    BelBuffer body = {0};
    if (declaration->kind == BEL_DECLARED_CONSTANT && bel_is_integer_sort(named_sort(root->result)))
        add_fact(thunks, &body, root, BEL_FACT_SORT,
                 FORMAT(thunks, "BEL_SORT(%s)", declaration->name));
    for (size_t i = 0; i < declaration->term_count; i++)
        describe_term(thunks, &body, &declaration->terms[i]);
    bool has_facts = body.length > 0;
    if (has_facts) {
        attribute(thunks);
        WRITE(thunks, "static void bel_describe%d(BelInt *bel_facts) { %s}\n", index, body.bytes);
    }
    thunks->out->failed |= body.failed;
    bel_buffer_free(&body);
    return has_facts;
}

// Declarations

static void write_declaration(Thunks *thunks) {
    BelBuffer key = {0};
    bel_declaration_key(&key, thunks->declaration);
    bool is_new, has_call = thunks->declaration->kind != BEL_DECLARED_TYPE;
    int index = intern_key(thunks, &thunks->keys, &key, &is_new);
    if (!is_new)
        return;
    if (has_call)
        write_call(thunks, index);
    bool has_facts = write_description(thunks, index);
    PUSH(thunks->program->arena, thunks->rows,
         FORMAT(thunks, "{\"%s\", %s, %s}", thunks->keys.items[index],
                has_call ? FORMAT(thunks, "bel_thunk%d", index) : "0",
                has_facts ? FORMAT(thunks, "bel_describe%d", index) : "0"));
}

static void write_table(Thunks *thunks) {
    WRITE(thunks, "#line 1 \"<belc>\"\n\nstatic const BelForeign bel_own_foreigns[] = {\n");
    for (int i = 0; i < thunks->rows.count; i++)
        WRITE(thunks, "    %s,\n", thunks->rows.items[i]);
    WRITE(thunks, "    {0, 0, 0}};\n\n");
}

// Returns false if the declaration is malformed.
static bool take_declaration(Thunks *thunks, int index, BelDeclaration *declaration) {
    const Foreign *foreign = thunks->program->foreigns.items[index];
    thunks->declaration = declaration;
    thunks->position = foreign->position;
    return !bel_declaration_parse(thunks->program->vm, foreign->parts, declaration);
}

void foreign_write_thunks(const Program *program, BelBuffer *out) {
    Thunks thunks = {.program = program, .out = out};
    BelDeclaration *declaration = NEW(program->arena, BelDeclaration);
    Texts headers = {0};
    WRITE(&thunks, "%s", foreign_preface);
    for (int i = 0; i < program->foreigns.count; i++) {
        bool is_new = false;
        if (take_declaration(&thunks, i, declaration))
            intern_text(program->arena, &headers, declaration->header, &is_new);
        if (is_new) {
            attribute(&thunks);
            WRITE(&thunks, "#include \"%s\"\n", declaration->header);
        }
    }
    write_prelude(&thunks);
    for (int i = 0; i < program->foreigns.count; i++)
        if (take_declaration(&thunks, i, declaration))
            write_declaration(&thunks);
    write_table(&thunks);
}

Texts foreign_header_folders(const Program *program) {
    Texts folders = {0};
    for (int i = 0; i < program->foreigns.count; i++) {
        bool is_new;
        intern_text(program->arena, &folders, ".", &is_new);
        int position = program->foreigns.items[i]->position;
        const SourceMap *source = &program->source;
        const char *file =
            position ? source->files.items[source->positions.items[position].file].name : "";
        const char *slash = strrchr(file, '/');
        if (slash)
            intern_text(program->arena, &folders,
                        arena_format(program->arena, "%.*s", (int)(slash + 1 - file), file),
                        &is_new);
    }
    return folders;
}

void foreign_write_alone(const Program *program, const BelDeclaration *declaration,
                         BelBuffer *out) {
    Thunks thunks = {.program = program, .out = out, .declaration = declaration};
    write_prelude(&thunks);
    write_declaration(&thunks);
    write_table(&thunks);
}
