#include "rt/foreign/declaration.h"

#include "rt/core/text.h"
#include "rt/data/pair.h"
#include "rt/import/walk.h"

#include <limits.h>
#include <string.h>

#define NUMBER(name, sort, type) \
    { name, #type, BEL_SORT_##sort, sizeof(type) }

static const BelNamedType named_types[] = {
    NUMBER("int", SIGNED, int),
    NUMBER("uint", UNSIGNED, unsigned),
    NUMBER("long", SIGNED, long),
    NUMBER("ulong", UNSIGNED, unsigned long),
    NUMBER("size", UNSIGNED, unsigned long),
    NUMBER("int8", SIGNED, signed char),
    NUMBER("uint8", UNSIGNED, unsigned char),
    NUMBER("int16", SIGNED, short),
    NUMBER("uint16", UNSIGNED, unsigned short),
    NUMBER("int32", SIGNED, int),
    NUMBER("uint32", UNSIGNED, unsigned),
    NUMBER("int64", SIGNED, long),
    NUMBER("uint64", UNSIGNED, unsigned long),
    NUMBER("float", REAL, float),
    NUMBER("double", REAL, double),
    {"char", "char", CHAR_MIN < 0 ? BEL_SORT_SIGNED : BEL_SORT_UNSIGNED, 1},
    {"string", "void *", BEL_SORT_STRING, sizeof(char *)},
    {"pointer", "void *", BEL_SORT_POINTER, sizeof(void *)},
    {"void", "void", BEL_SORT_INCOMPLETE, 0},
};

static const char *const role_names[] = {
    [BEL_ROLE_VALUE] = "",       [BEL_ROLE_IN] = "in",     [BEL_ROLE_OUT] = "out",
    [BEL_ROLE_INOUT] = "inout",  [BEL_ROLE_KEPT] = "kept", [BEL_ROLE_FREED] = "freed",
    [BEL_ROLE_LENGTH] = "length"};

const BelNamedType *bel_named_type(const char *name) {
    for (size_t i = 0; i < sizeof named_types / sizeof *named_types; i++)
        if (strcmp(name, named_types[i].name) == 0)
            return &named_types[i];
    return NULL;
}

// Text

static bool is_letter(uint32_t c) {
    return (c | 0x20) - 'a' < 26 || c == '_';
}

// Copies a string of ASCII letters, digits, `_`, and any of `marks`.
static bool copy_text(BelVM *vm, BelValue string, const char *marks, char *text) {
    BelElements elements = BEL_ELEMENTS(string);
    size_t length = 0;
    for (BelValue element; (element = bel_next_element(vm, &elements)) != BEL_MISSING;) {
        uint32_t c = BEL_IS_CHAR(element) ? bel_char_code(element) : 0;
        bool is_mark = c > 0 && c < 0x80 && strchr(marks, (int)c);
        if (length == BEL_LONGEST_C_NAME || !(is_letter(c) || c - '0' < 10 || is_mark))
            return false;
        text[length++] = (char)c;
    }
    text[length] = '\0';
    return length > 0 && elements.rest == BEL_NIL;
}

bool bel_copy_spelling(BelVM *vm, BelValue string, char *spelling) {
    return copy_text(vm, string, " *", spelling) && is_letter((uint32_t)spelling[0]);
}

// Parsing. A function that fails returns null or false, and leaves a phrase in `fault`.

typedef struct Parser {
    BelVM *vm;
    BelDeclaration *declaration;
    const char *fault;
} Parser;

// Where a type stands.
typedef enum Setting { PARAMETER, RESULT, CALLBACK_PARAMETER, CALLBACK_RESULT, FIELD } Setting;

static const char too_large[] = "this declaration is too large; a type may be declared in parts";

static void *refuse(Parser *parser, const char *fault) {
    parser->fault = parser->fault ? parser->fault : fault;
    return NULL;
}

static char *keep_text(Parser *parser, const char *text) {
    BelDeclaration *declaration = parser->declaration;
    size_t size = strlen(text) + 1;
    if (size > sizeof declaration->text - declaration->text_length)
        return refuse(parser, too_large);
    char *copy = memcpy(declaration->text + declaration->text_length, text, size);
    declaration->text_length += size;
    return copy;
}

static BelTerm *new_term(Parser *parser, BelTermKind kind) {
    BelDeclaration *declaration = parser->declaration;
    if (declaration->term_count == BEL_MOST_TERMS)
        return refuse(parser, too_large);
    BelTerm *term = &declaration->terms[declaration->term_count++];
    *term = (BelTerm){.kind = kind};
    return term;
}

// Whether `form` is a list of `length` elements that starts with this symbol.
static bool is_form(BelVM *vm, BelValue form, const char *head, ptrdiff_t length) {
    return bel_is_among(vm, bel_car(vm, form), head) && bel_list_length(vm, form) == length;
}

static bool has_sort(const BelTerm *term, BelSort sort) {
    return term->kind == BEL_TERM_NAMED && term->named->sort == sort;
}

static bool may_be_integer(const BelTerm *term) {
    return term->kind == BEL_TERM_SPELLED ? !strchr(term->spelling, '*')
                                          : term->named && bel_is_integer_sort(term->named->sort);
}

static bool may_be_address(const BelTerm *term) {
    return !term->named || !bel_is_number_sort(term->named->sort);
}

static BelTerm *parse_spelling(Parser *parser, BelValue form) {
    char spelling[BEL_LONGEST_C_NAME + 1];
    if (!bel_copy_spelling(parser->vm, form, spelling))
        return NULL;
    BelTerm *term = new_term(parser, BEL_TERM_SPELLED);
    return term && (term->spelling = keep_text(parser, spelling)) ? term : NULL;
}

static BelTerm *parse_type(Parser *parser, BelValue form, Setting setting);

static bool suits_role(const BelTerm *term, bool follows_address) {
    switch (term->role) {
    case BEL_ROLE_VALUE:
        break;
    case BEL_ROLE_IN:
    case BEL_ROLE_OUT:
    case BEL_ROLE_INOUT:
        return term->kind != BEL_TERM_SIGNATURE;
    case BEL_ROLE_KEPT:
        return may_be_address(term);
    case BEL_ROLE_FREED:
        return term->kind == BEL_TERM_SPELLED || has_sort(term, BEL_SORT_POINTER);
    case BEL_ROLE_LENGTH:
        return may_be_integer(term) && follows_address;
    }
    return true;
}

static BelTerm *parse_parameter(Parser *parser, BelValue form, Setting setting,
                                bool follows_address) {
    BelVM *vm = parser->vm;
    bool is_optional = is_form(vm, form, "o", 2);
    form = is_optional ? bel_element(vm, form, 1) : form;
    BelRole role = BEL_ROLE_VALUE;
    for (size_t i = 1; i < sizeof role_names / sizeof *role_names; i++)
        role = is_form(vm, form, role_names[i], 2) ? (BelRole)i : role;
    if (setting == CALLBACK_PARAMETER &&
        (is_optional || (role != BEL_ROLE_VALUE && role != BEL_ROLE_IN)))
        return refuse(parser, "a callback's parameter is a type or (in type)");
    BelTerm *term =
        parse_type(parser, role == BEL_ROLE_VALUE ? form : bel_element(vm, form, 1), setting);
    if (!term)
        return NULL;
    term->role = role;
    term->is_optional = is_optional;
    if (is_optional && (bel_is_by_reference(role) || !may_be_address(term)))
        return refuse(parser, "(o type) is for a pointer, a string or a callback that may be null");
    if (!suits_role(term, follows_address))
        return refuse(parser, "in, out and inout take any type but a callback; kept and freed take "
                              "a pointer; and length takes an integer type, after a buffer");
    return term;
}

static BelTerm *parse_signature(Parser *parser, BelValue parameters, BelValue result,
                                bool is_callback) {
    BelVM *vm = parser->vm;
    ptrdiff_t count = bel_list_length(vm, parameters);
    if (!is_callback && count > 0 &&
        bel_is_among(vm, bel_element(vm, parameters, (size_t)count - 1), "errno")) {
        parser->declaration->gives_errno = true;
        count--;
    }
    if (count < 0 || count > BEL_MOST_C_PARAMETERS)
        return refuse(parser, "a C function's parameters are a list of at most 16 types");
    BelTerm *signature = new_term(parser, BEL_TERM_SIGNATURE);
    if (!signature)
        return NULL;
    bool follows_address = false;
    for (BelTerm **link = &signature->parts; count-- > 0; link = &(*link)->next) {
        if (!(*link =
                  parse_parameter(parser, bel_car(vm, parameters),
                                  is_callback ? CALLBACK_PARAMETER : PARAMETER, follows_address)))
            return NULL;
        follows_address |= may_be_address(*link);
        parameters = bel_cdr(vm, parameters);
    }
    signature->result = parse_type(parser, result, is_callback ? CALLBACK_RESULT : RESULT);
    return signature->result ? signature : NULL;
}

static BelTerm *parse_callback(Parser *parser, BelValue form) {
    BelVM *vm = parser->vm;
    BelTerm *term =
        parse_signature(parser, bel_element(vm, form, 1), bel_element(vm, form, 2), true);
    if (!term || bel_list_length(vm, form) == 3)
        return term;
    BelValue fallback = bel_element(vm, form, 3);
    if (!BEL_IS_FIXNUM(fallback) || BEL_UNFIX(fallback) != (int)BEL_UNFIX(fallback) ||
        !may_be_integer(term->result))
        return refuse(parser, "what a callback gives after a failure must be a small integer");
    term->fallback = (int)BEL_UNFIX(fallback);
    return term;
}

static BelTerm *parse_name(Parser *parser, const BelNamedType *named, Setting setting) {
    if (named->sort == BEL_SORT_INCOMPLETE && setting != RESULT && setting != CALLBACK_RESULT)
        return refuse(parser, "void is only for a result");
    if (named->sort == BEL_SORT_STRING && setting == CALLBACK_RESULT)
        return refuse(parser, "nothing would free a callback's string; let it return a pointer");
    BelTerm *term = new_term(parser, BEL_TERM_NAMED);
    if (term)
        term->named = named;
    return term;
}

static BelTerm *parse_type(Parser *parser, BelValue form, Setting setting) {
    BelVM *vm = parser->vm;
    const BelNamedType *named =
        BEL_IS_SYMBOL(form) ? bel_named_type(bel_symbol(vm, form)->name) : NULL;
    if (named)
        return parse_name(parser, named, setting);
    if (bel_is_among(vm, form, "errno"))
        return refuse(parser, "errno goes last among a function's parameters");
    if (is_form(vm, form, "fn", 3) || is_form(vm, form, "fn", 4))
        return setting == PARAMETER || setting == FIELD
                   ? parse_callback(parser, form)
                   : refuse(parser, "a callback must be a function's parameter, or a field");
    if (is_form(vm, form, "array", 2)) {
        BelTerm *array = setting == FIELD
                             ? new_term(parser, BEL_TERM_ARRAY)
                             : refuse(parser, "(array type) is for a field; pass a pointer");
        return array && (array->parts = parse_type(parser, bel_element(vm, form, 1), FIELD)) ? array
                                                                                             : NULL;
    }
    BelTerm *term = parse_spelling(parser, form);
    if (term && strcmp(term->spelling, "void") == 0)
        return refuse(parser, "void is written as a symbol, with no quotes");
    return term ? term
                : refuse(parser, "a C type is int, uint, long, ulong, size, int8 to uint64, char, "
                                 "float, double, string, pointer, void, or C's spelling in a "
                                 "string, as in \"struct tm *\"");
}

static BelTerm *parse_field(Parser *parser, BelValue form) {
    BelVM *vm = parser->vm;
    bool has_type = bel_list_length(vm, form) == 2 && !BEL_IS_CHAR(bel_car(vm, form));
    BelValue name = has_type ? bel_car(vm, form) : form;
    char text[BEL_LONGEST_C_NAME + 1];
    if (!copy_text(vm, BEL_IS_SYMBOL(name) ? bel_name_string(vm, name) : name, ".", text) ||
        !is_letter((uint32_t)text[0]))
        return refuse(parser, "a field is its name in C, or (name type)");
    BelTerm *term = has_type ? parse_type(parser, bel_element(vm, form, 1), FIELD)
                             : new_term(parser, BEL_TERM_INFERRED);
    return term && (term->field = keep_text(parser, text)) ? term : NULL;
}

static void parse_fields(Parser *parser, BelValue spelling, BelValue fields) {
    BelVM *vm = parser->vm;
    BelTerm *root = parse_spelling(parser, spelling);
    if (!root || strchr(root->spelling, '*') || bel_list_length(vm, fields) < 0) {
        refuse(parser,
               "a type is declared as in (defc name \"time.h\" \"struct tm\" (fields ...))");
        return;
    }
    parser->declaration->kind = BEL_DECLARED_TYPE;
    parser->declaration->name = root->spelling;
    for (BelTerm **link = &root->parts; fields != BEL_NIL; fields = bel_cdr(vm, fields)) {
        if (!(*link = parse_field(parser, bel_car(vm, fields))))
            return;
        link = &(*link)->next;
    }
}

// "name", or "name()" for a macro that takes arguments, or "&name" for a variable's address.
static void parse_c_name(Parser *parser, BelValue string, bool has_parameters) {
    char name[BEL_LONGEST_C_NAME + 1] = "";
    bool is_text = copy_text(parser->vm, string, "&()", name);
    char *start = name + (!has_parameters && name[0] == '&');
    char *end = start + strcspn(start, "&()");
    bool is_macro = has_parameters && strcmp(end, "()") == 0;
    if (!is_text || !is_letter((uint32_t)*start) || (*end && !is_macro))
        refuse(parser, "a name in C is a string that holds an identifier");
    *end = '\0';
    parser->declaration->name = keep_text(parser, name);
    parser->declaration->kind = is_macro         ? BEL_DECLARED_MACRO
                                : has_parameters ? BEL_DECLARED_FUNCTION
                                                 : BEL_DECLARED_CONSTANT;
}

const char *bel_declaration_parse(BelVM *vm, BelValue parts, BelDeclaration *declaration) {
    enum { NAME, HEADER, C_NAME, TYPES };
    ptrdiff_t type_count = bel_list_length(vm, parts) - TYPES;
    if (type_count < 1 || type_count > 2 || !BEL_IS_SYMBOL(bel_element(vm, parts, NAME)))
        return "a declaration is (defc name \"header\" \"c_name\" ...), and ends in (type ...) "
               "type "
               "for a function, in a type for a constant, or in (fields ...) for a type";
    char header[BEL_LONGEST_C_NAME + 1];
    if (!copy_text(vm, bel_element(vm, parts, HEADER), "./+-", header))
        return "a header's name is a string of letters, digits and _ . / + -";
    declaration->term_count = declaration->text_length = 0;
    declaration->gives_errno = false;
    Parser parser = {vm, declaration, NULL};
    declaration->header = keep_text(&parser, header);
    BelValue name = bel_element(vm, parts, C_NAME), first = bel_element(vm, parts, TYPES);
    if (type_count == 1 && bel_is_among(vm, bel_car(vm, first), "fields")) {
        parse_fields(&parser, name, bel_cdr(vm, first));
        return parser.fault;
    }
    parse_c_name(&parser, name, type_count == 2);
    if (type_count == 2)
        parse_signature(&parser, first, bel_element(vm, parts, TYPES + 1), false);
    else if (bel_list_length(vm, first) >= 0 && !BEL_IS_CHAR(bel_car(vm, first)))
        refuse(&parser, "a function's parameters must be followed by the type of its result");
    else
        parse_signature(&parser, BEL_NIL, first, false);
    return parser.fault;
}

// Keys

static void add_parts(BelBuffer *key, const BelTerm *term) {
    bel_buffer_add_text(key, "(");
    for (const BelTerm *part = term->parts; part; part = part->next) {
        const char *label = part->field ? part->field : role_names[part->role];
        bel_buffer_format(key, "%s%s", label, *label ? " " : "");
        bel_term_key(key, part);
        bel_buffer_add_text(key, part->next ? ", " : "");
    }
    bel_buffer_add_text(key, ")");
}

void bel_term_key(BelBuffer *key, const BelTerm *term) {
    switch (term->kind) {
    case BEL_TERM_NAMED:
        bel_buffer_add_text(key, term->named->name);
        break;
    case BEL_TERM_SPELLED:
        bel_buffer_format(key, "'%s'", term->spelling);
        break;
    case BEL_TERM_ARRAY:
        bel_term_key(key, term->parts);
        bel_buffer_add_text(key, "[]");
        break;
    case BEL_TERM_SIGNATURE:
        add_parts(key, term);
        bel_buffer_add_text(key, " ");
        bel_term_key(key, term->result);
        if (term->fallback)
            bel_buffer_format(key, " or %d", term->fallback);
        break;
    case BEL_TERM_INFERRED:
        bel_buffer_add_text(key, "auto");
        break;
    }
}

void bel_declaration_key(BelBuffer *key, const BelDeclaration *declaration) {
    static const char *const kinds[] = {[BEL_DECLARED_FUNCTION] = "function",
                                        [BEL_DECLARED_MACRO] = "macro",
                                        [BEL_DECLARED_CONSTANT] = "constant",
                                        [BEL_DECLARED_TYPE] = "type"};
    bel_buffer_format(key, "%s: %s %s ", declaration->header, kinds[declaration->kind],
                      declaration->name);
    if (declaration->kind == BEL_DECLARED_TYPE)
        add_parts(key, declaration->terms);
    else
        bel_term_key(key, declaration->terms);
}
