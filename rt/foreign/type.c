#include "rt/foreign/type.h"

#include "rt/core/native.h"
#include "rt/io/stream.h"

#include <stdio.h>
#include <string.h>

_Static_assert(sizeof(BelCSlot) == BEL_SLOT_WORDS * sizeof(void *), "emitted code makes the slots");

// The types that need no header to be understood, as in "size_t *", and their names in Bel.
static const char *const standard_spellings[][2] = {{"void", "void"},
                                                    {"char", "char"},
                                                    {"signed char", "int8"},
                                                    {"unsigned char", "uint8"},
                                                    {"short", "int16"},
                                                    {"unsigned short", "uint16"},
                                                    {"int", "int"},
                                                    {"unsigned", "uint"},
                                                    {"unsigned int", "uint"},
                                                    {"long", "long"},
                                                    {"unsigned long", "ulong"},
                                                    {"long long", "int64"},
                                                    {"unsigned long long", "uint64"},
                                                    {"size_t", "size"},
                                                    {"float", "float"},
                                                    {"double", "double"},
                                                    {"int8_t", "int8"},
                                                    {"uint8_t", "uint8"},
                                                    {"int16_t", "int16"},
                                                    {"uint16_t", "uint16"},
                                                    {"int32_t", "int32"},
                                                    {"uint32_t", "uint32"},
                                                    {"int64_t", "int64"},
                                                    {"uint64_t", "uint64"}};

static BelCType *new_type(BelCState *state, const char *name, BelSort sort, size_t size) {
    BelCType *type = bel_c_lasting(state, sizeof *type);
    type->class.name = bel_c_lasting_text(state, name);
    type->host.kind = &type->class;
    type->state = state;
    type->sort = sort;
    type->size = size;
    return type;
}

static BelCType *enrol(BelCType *type) {
    type->next = type->state->types;
    return type->state->types = type;
}

static BelCType *find_or_add_named(BelCState *state, const BelNamedType *named) {
    for (BelCType *type = state->types; type; type = type->next)
        if (type->named == named)
            return type;
    BelCType *type = new_type(state, named->name, named->sort, named->size);
    type->named = named;
    if (named->sort == BEL_SORT_STRING)
        type->target = bel_c_named(state, "char");
    if (named->sort == BEL_SORT_POINTER)
        type->target = bel_c_named(state, "void");
    return enrol(type);
}

BelCType *bel_c_named(BelCState *state, const char *name) {
    return find_or_add_named(state, bel_named_type(name));
}

BelCType *bel_c_pointer_to(BelCType *target) {
    if (!target->pointer && bel_c_is_void(target))
        target->pointer = bel_c_named(target->state, "pointer");
    if (!target->pointer) {
        char name[2 * BEL_LONGEST_C_NAME];
        snprintf(name, sizeof name, strchr(bel_c_name(target), '*') ? "%s*" : "%s *",
                 bel_c_name(target));
        BelCType *pointer = new_type(target->state, name, BEL_SORT_POINTER, sizeof(void *));
        pointer->target = target;
        target->pointer = pointer;
    }
    return target->pointer;
}

// Spellings

static bool is_word(const char *text, size_t length, const char *word) {
    return length == strlen(word) && memcmp(text, word, length) == 0;
}

// Copies the words of a spelling, less its qualifiers, and returns how many stars it has.
static size_t take_base(const char *spelling, char *base) {
    size_t stars = 0, used = 0;
    while (*spelling) {
        size_t length = strcspn(spelling, " *");
        stars += *spelling == '*';
        if (length > 0 && !is_word(spelling, length, "const") &&
            !is_word(spelling, length, "volatile") && !is_word(spelling, length, "restrict")) {
            if (used > 0)
                base[used++] = ' ';
            memcpy(base + used, spelling, length);
            used += length;
        }
        spelling += length ? length : 1;
    }
    base[used] = '\0';
    return stars;
}

static BelCType *find_or_add_base(BelCState *state, const char *base) {
    for (size_t i = 0; i < sizeof standard_spellings / sizeof *standard_spellings; i++)
        if (strcmp(base, standard_spellings[i][0]) == 0)
            return bel_c_named(state, standard_spellings[i][1]);
    for (BelCType *type = state->types; type; type = type->next)
        if (!type->named && !type->pool && strcmp(bel_c_name(type), base) == 0)
            return type;
    return enrol(new_type(state, base, BEL_SORT_INCOMPLETE, 0));
}

static BelCType *spelled_type(BelCState *state, const char *spelling) {
    char base[BEL_LONGEST_C_NAME + 1];
    size_t stars = take_base(spelling, base);
    BelCType *type = find_or_add_base(state, base);
    while (stars-- > 0)
        type = bel_c_pointer_to(type);
    return type;
}

BelCType *bel_c_type(BelCState *state, BelValue value) {
    if (BEL_IS_SYMBOL(value)) {
        const BelNamedType *named = bel_named_type(bel_symbol(state->vm, value)->name);
        return named ? find_or_add_named(state, named) : NULL;
    }
    char spelling[BEL_LONGEST_C_NAME + 1];
    return bel_copy_spelling(state->vm, value, spelling) ? spelled_type(state, spelling) : NULL;
}

// Terms

typedef struct Learner {
    BelCState *state;
    const BelDeclaration *declaration;
    const BelInt *facts;
} Learner;

static BelInt fact(const Learner *learner, const BelTerm *term, BelFact which) {
    return learner->facts[(term - learner->declaration->terms) * BEL_FACT_COUNT + which];
}

static BelCType *learn(const Learner *learner, const BelTerm *term);

// C has no portable test for a pointer that a typedef hides, as `gzFile` does. So whatever is laid
// out as one is taken for one, unless it has fields. A struct of one word survives the mistake.
static BelSort sort_of_spelled(const Learner *learner, const BelTerm *term, const BelCType *type) {
    BelSort sort = (BelSort)fact(learner, term, BEL_FACT_SORT);
    if (bel_is_number_sort(sort))
        return sort;
    bool is_struct = term->parts || type->fields || strncmp(bel_c_name(type), "struct ", 7) == 0 ||
                     strncmp(bel_c_name(type), "union ", 6) == 0;
    bool is_word_sized = fact(learner, term, BEL_FACT_SIZE) == sizeof(void *) &&
                         fact(learner, term, BEL_FACT_ALIGNMENT) == _Alignof(void *);
    return is_word_sized && !is_struct ? BEL_SORT_POINTER : BEL_SORT_STRUCT;
}

static bool learn_field(const Learner *learner, const BelTerm *term, BelCType *owner) {
    BelCType *type = learn(learner, term);
    if (!type)
        return false;
    BelCField **link = &owner->fields;
    while (*link && strcmp((*link)->name, term->field) != 0)
        link = &(*link)->next;
    if (!*link) {
        const char *name = bel_c_lasting_text(learner->state, term->field);
        *link = bel_c_lasting(learner->state, sizeof **link);
        (*link)->name = name;
    }
    (*link)->type = type;
    (*link)->offset = (size_t)fact(learner, term, BEL_FACT_OFFSET);
    return true;
}

static void learn_target(const Learner *learner, const BelTerm *term, BelCType *type) {
    while (type->target)
        type = type->target;
    BelSort sort = (BelSort)fact(learner, term, BEL_FACT_TARGET_SORT);
    if (type->sort == BEL_SORT_INCOMPLETE && bel_is_number_sort(sort)) {
        type->sort = sort;
        type->size = (size_t)fact(learner, term, BEL_FACT_TARGET_SIZE);
    }
}

static BelCType *learn_spelled(const Learner *learner, const BelTerm *term) {
    BelVM *vm = learner->state->vm;
    BelCType *type = spelled_type(learner->state, term->spelling);
    if (strchr(term->spelling, '*'))
        learn_target(learner, term, type);
    if (type->named || type->target)
        return type;
    size_t size = (size_t)fact(learner, term, BEL_FACT_SIZE);
    if (type->sort != BEL_SORT_INCOMPLETE && type->size != size) {
        bel_fail(vm, "bad-defc",
                 bel_format_detail(vm, "%s has %zu bytes here, and had %zu in another declaration",
                                   bel_c_name(type), size, type->size),
                 BEL_MISSING);
        return NULL;
    }
    type->sort = sort_of_spelled(learner, term, type);
    type->size = size;
    for (const BelTerm *field = term->parts; field; field = field->next)
        if (!learn_field(learner, field, type))
            return NULL;
    return type;
}

static BelCType *array_of(BelCType *element, BelSort sort, size_t size) {
    char name[2 * BEL_LONGEST_C_NAME];
    snprintf(name, sizeof name, "%s[%zu]", bel_c_name(element),
             element->size ? size / element->size : 0);
    BelCType *array = new_type(element->state, name, sort, size);
    array->target = element;
    return array;
}

static BelCType *number_type(BelCState *state, BelSort sort, size_t size) {
    if (sort == BEL_SORT_BOOLEAN)
        return new_type(state, "bool", sort, size);
    if (sort == BEL_SORT_REAL && size > sizeof(double))
        return new_type(state, "long double", sort, size);
    if (sort == BEL_SORT_REAL)
        return bel_c_named(state, size == sizeof(float) ? "float" : "double");
    char name[32];
    snprintf(name, sizeof name, "%sint%zu", sort == BEL_SORT_SIGNED ? "" : "u", 8 * size);
    return bel_c_named(state, name);
}

static BelCType *learn_callback(const Learner *learner, const BelTerm *term) {
    BelCState *state = learner->state;
    BelCSlot *slots = (BelCSlot *)fact(learner, term, BEL_FACT_SLOTS);
    for (BelCType *type = state->types; type; type = type->next)
        if (type->pool && type->pool->slots == slots)
            return type;
    BelCPool *pool = bel_c_lasting(state, sizeof *pool);
    *pool = (BelCPool){.fallback = term->fallback,
                       .trampolines = (void *const *)fact(learner, term, BEL_FACT_TRAMPOLINES),
                       .slots = slots};
    if (!bel_c_signature(state, learner->declaration, term, learner->facts, &pool->signature))
        return NULL;
    BelCType *type = new_type(state, "callback", BEL_SORT_CALLBACK, sizeof(void *));
    type->pool = pool;
    state->has_callbacks = true;
    return enrol(type);
}

static BelCType *learn(const Learner *learner, const BelTerm *term) {
    BelCState *state = learner->state;
    BelSort sort = (BelSort)fact(learner, term, BEL_FACT_SORT);
    size_t size = (size_t)fact(learner, term, BEL_FACT_SIZE);
    if (sort == BEL_SORT_TEXT)
        return array_of(bel_c_named(state, "char"), sort, size);
    switch (term->kind) {
    case BEL_TERM_NAMED:
        return find_or_add_named(state, term->named);
    case BEL_TERM_SPELLED:
        return learn_spelled(learner, term);
    case BEL_TERM_SIGNATURE:
        return learn_callback(learner, term);
    case BEL_TERM_ARRAY: {
        BelCType *element = learn(learner, term->parts);
        return element ? array_of(element, BEL_SORT_ARRAY, size) : NULL;
    }
    case BEL_TERM_INFERRED:
        break;
    }
    return bel_is_number_sort(sort)
               ? number_type(state, sort, size)
               : bel_c_named(state, sort == BEL_SORT_STRING ? "string" : "pointer");
}

BelCType *bel_c_type_of_term(BelCState *state, const BelDeclaration *declaration,
                             const BelTerm *term, const BelInt *facts) {
    return learn(&(Learner){state, declaration, facts}, term);
}

bool bel_c_signature(BelCState *state, const BelDeclaration *declaration, const BelTerm *term,
                     const BelInt *facts, BelCSignature *signature) {
    Learner learner = {state, declaration, facts};
    signature->count = 0;
    for (const BelTerm *part = term->parts; part; part = part->next) {
        BelCType *type = learn(&learner, part);
        if (!type)
            return false;
        signature->parameters[signature->count++] =
            (BelCParameter){type, part->role, part->is_optional};
    }
    return (signature->result = learn(&learner, term->result)) != NULL;
}

// Compatibility

static bool is_address(const BelCType *type) {
    return type->sort == BEL_SORT_POINTER || type->sort == BEL_SORT_STRING;
}

bool bel_c_is_compatible(const BelCType *given, const BelCType *wanted) {
    if (given == wanted || bel_c_is_void(given->target) || bel_c_is_void(wanted->target))
        return true;
    const BelCType *a = given->target, *b = wanted->target;
    if (!a || !b)
        return false;
    if (is_address(a) && is_address(b))
        return bel_c_is_compatible(a, b);
    bool are_alike = (bel_is_integer_sort(a->sort) && bel_is_integer_sort(b->sort)) ||
                     (a->sort == BEL_SORT_REAL && b->sort == BEL_SORT_REAL);
    return a == b || (are_alike && a->size == b->size);
}
