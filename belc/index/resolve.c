// Walks a program's code through its macros, and finds what each name refers to.
//
// Unlike the compiler's expander this has to know which mention each symbol came from, and it goes
// on where that gives up: in a form that is ill formed, and in the templates of macros.
#include "belc/index/index.h"

#include "belc/front/macro.h"
#include "belc/index/origins.h"
#include "belc/index/slots.h"
#include "rt/core/native.h"
#include "rt/data/pair.h"
#include "rt/import/walk.h"

enum { DEEPEST = 4000, MOST_FORMS = 200000 }; // in one top-level form

typedef struct Local {
    BelValue name;
    Mention *mention; // that binds it, if it is on the trail
    Binding binding;
    int number;
    bool is_macro;
    struct Local *outer;
} Local;

// What surrounds an expression.
typedef struct Context {
    Local *scope;
    int position; // of the nearest form that is in the text
    int depth;
    bool in_function;
    bool in_template;
    bool in_own_macro; // in the expansion of one that is not standard
} Context;

typedef struct Resolver {
    Trail trail;
    Program *program;
    BelVM *vm;
    int forms;          // that have been walked in the present top-level one
    bool is_too_large;  // that one is, or expands without end
    int variables;      // that have been numbered
    Map global_numbers; // from a symbol
    Map evaluated;      // the set of forms that have been walked within the program's macros,
    Pairs quotations;   // and the pairs that hold what is quoted there
    uint64_t hash;
    Summary summary;
} Resolver;

static void walk(Resolver *r, BelValue *slot, Context context);

Binding *leader_of(Binding *binding) {
    while (binding && binding->merged)
        binding = binding->merged;
    return binding;
}

static void merge(Binding *a, Binding *b) {
    a = leader_of(a);
    b = leader_of(b);
    if (a == b)
        return;
    b->merged = a;
    a->unwritten = a->unwritten ? a->unwritten : b->unwritten;
}

static void add_to_hash(Resolver *r, uint64_t word) {
    r->hash = (r->hash ^ word) * 0x100000001B3;
}

// Variables

// In a template only what is sure to be code counts.
static Origin *origin_of_code(const Resolver *r, const BelValue *slot, Context context) {
    Origin *origin = origin_in(&r->trail, slot);
    return origin && (!context.in_template || origin->mention->is_template) ? origin : NULL;
}

static void note_role(Resolver *r, const BelValue *slot, Binding *binding, Role role,
                      Context context) {
    for (Origin *origin = origin_of_code(r, slot, context); origin; origin = origin->next) {
        Mention *mention = origin->mention;
        mention->role = role > mention->role ? role : mention->role;
        if (mention->binding) {
            merge(mention->binding, binding);
            continue;
        }
        mention->binding = binding;
        for (const Local *local = context.scope; local; local = local->outer)
            if (BEL_IS_SYMBOL(local->name))
                mention->locals = bel_cons(r->vm, local->name, mention->locals);
    }
}

static Local *find_local(Context context, BelValue name) {
    Local *local = context.scope;
    while (local && local->name != name)
        local = local->outer;
    return local;
}

static void bind(Resolver *r, const BelValue *slot, Context *context) {
    Local *local = NEW(r->program->arena, Local);
    *local = (Local){.name = *slot, .number = ++r->variables, .outer = context->scope};
    if (origin_in(&r->trail, slot))
        local->mention = origin_in(&r->trail, slot)->mention;
    else
        local->binding.unwritten = context->position;
    note_role(r, slot, &local->binding, ROLE_DEFINITION, *context);
    context->scope = local;
    // A dynamic binding of the same name would hide it.
    add_to_hash(r, BEL_IS_SYMBOL(*slot) && program_name(r->program, *slot)->dynamic);
}

static int number_of_global(Resolver *r, BelValue name) {
    if (!map_get(&r->global_numbers, name))
        map_set(r->program->arena, &r->global_numbers, name, (uintptr_t)++r->variables);
    return (int)map_get(&r->global_numbers, name);
}

static void refer(Resolver *r, const BelValue *slot, Role role, Context context) {
    Local *local = find_local(context, *slot);
    if (local)
        note_role(r, slot, &local->binding, role == ROLE_USE ? role : ROLE_ASSIGNMENT, context);
    else
        note_role(r, slot, &r->trail.index->global, role, context);
    add_to_hash(r, (uint64_t)(local ? local->number : number_of_global(r, *slot)));
}

static bool has_room(Resolver *r, Context context) {
    r->is_too_large |= ++r->forms > MOST_FORMS || context.depth > DEEPEST;
    return !r->is_too_large;
}

static BelValue *second_slot(Resolver *r, BelValue list) {
    return is_syntax(r->program, BEL_CDR(list)) ? &BEL_CAR(BEL_CDR(list)) : NULL;
}

static void walk_all(Resolver *r, BelValue forms, Context context) {
    for (; is_syntax(r->program, forms) && has_room(r, context); forms = BEL_CDR(forms))
        walk(r, &BEL_CAR(forms), context);
}

static void bind_pattern(Resolver *r, BelValue *slot, bool is_element, Context *context) {
    BelValue pattern = *slot;
    if (bel_is_variable(r->vm, pattern))
        bind(r, slot, context);
    if (!is_syntax(r->program, pattern) || !has_room(r, *context))
        return;
    context->depth++;
    if (BEL_CAR(pattern) != BEL_T && !(is_element && BEL_CAR(pattern) == BEL_SYM(O))) {
        bind_pattern(r, &BEL_CAR(pattern), true, context);
        bind_pattern(r, &BEL_CDR(pattern), false, context);
    } else if (second_slot(r, pattern)) {
        walk_all(r, BEL_CDR(BEL_CDR(pattern)), *context);
        bind_pattern(r, second_slot(r, pattern), false, context);
    }
    context->depth--;
}

// Operators

// The macro that an operator is, as far as can be seen, or BEL_UNBOUND.
static BelValue macro_of(Resolver *r, BelValue op, Context context) {
    if (BEL_IS_SYMBOL(op) && !find_local(context, op)) {
        const Name *name = program_name(r->program, op);
        op = name->definition ? name->definition->value
             : name->assigned ? BEL_UNBOUND
                              : name->library;
    }
    return value_is_macro(r->program, op) ? op : BEL_UNBOUND;
}

// The standard modules have no positions.
static bool is_standard_macro(Resolver *r, BelValue macro) {
    const Name *name = program_name_holding(r->program, macro);
    return name && (name->library == macro || (name->definition && !name->definition->position));
}

// Whether a form calls one of the library's macros. Their names are separated by spaces.
static bool calls(Resolver *r, BelValue form, const char *macros, Context context) {
    const Name *name = is_syntax(r->program, form)
                           ? program_library_name(r->program, macro_of(r, BEL_CAR(form), context))
                           : NULL;
    return name && bel_is_among(r->vm, name->symbol, macros);
}

// Whether an operator is a macro, or a special form of the program's, that has no expansion yet.
static bool is_unknown_macro(Resolver *r, BelValue op, Context context) {
    const Local *local = find_local(context, op);
    if (local || !BEL_IS_SYMBOL(op))
        return local && local->is_macro;
    Name *name = program_name(r->program, op);
    return name->ever_macro || notes_on(r->program, name)->ever_form;
}

// Forms

static void mark_unsure(Resolver *r, BelValue form) {
    arena_clear(&r->trail.index->scratch);
    Pairs pairs = pairs_within(r->program, &r->trail.index->scratch, form);
    for (int i = 0; i < pairs.count; i++)
        for (int half = 0; half < 2; half++)
            for (Origin *origin = origin_in(&r->trail, half_of(pairs.items[i], half)); origin;
                 origin = origin->next)
                origin->mention->is_unsure = true;
}

// `parts` is (parameters . body), and `values` are the forms of its arguments, if those are known.
static void walk_function(Resolver *r, BelValue parts, BelValue values, Context context) {
    if (!is_syntax(r->program, parts))
        return;
    Context inner = context;
    BelValue *rest = &BEL_CAR(parts);
    for (; is_syntax(r->program, values) && is_syntax(r->program, *rest) &&
           BEL_CAR(*rest) != BEL_T && has_room(r, context);
         values = BEL_CDR(values), rest = &BEL_CDR(*rest)) {
        bind_pattern(r, &BEL_CAR(*rest), true, &inner);
        if (inner.scope && inner.scope->name == BEL_CAR(*rest))
            inner.scope->is_macro = calls(r, BEL_CAR(values), "macro", context) ||
                                    macro_of(r, BEL_CAR(values), context) != BEL_UNBOUND;
    }
    bind_pattern(r, rest, false, &inner);
    walk_all(r, BEL_CDR(parts), inner);
}

static void note_definition(Resolver *r, BelValue name, const char *kind, Context context) {
    if (BEL_IS_SYMBOL(name) && !context.in_function && !context.in_template &&
        !find_local(context, name))
        PUSH(r->program->arena, r->summary.definitions, (Definition){name, kind, context.position});
}

static void walk_set(Resolver *r, BelValue parts, Context context) {
    for (; is_syntax(r->program, parts) && has_room(r, context);
         parts = bel_cdr(r->vm, BEL_CDR(parts))) {
        BelValue *value = second_slot(r, parts);
        const char *kind = value && calls(r, *value, "fn", context)      ? "function"
                           : value && calls(r, *value, "macro", context) ? "macro"
                                                                         : NULL;
        Role role = kind                  ? ROLE_DEFINITION
                    : context.in_function ? ROLE_ASSIGNMENT
                                          : ROLE_INITIAL_VALUE;
        note_definition(r, BEL_CAR(parts), kind ? kind : "variable", context);
        if (bel_is_variable(r->vm, BEL_CAR(parts)))
            refer(r, &BEL_CAR(parts), role, context);
        else
            walk(r, &BEL_CAR(parts), context);
        if (value)
            walk(r, value, context);
    }
}

// Walks the expressions that commas put into a template, and returns a copy of the template with a
// variable in place of each.
static BelValue fill_holes(Resolver *r, BelValue template, int level, Context context) {
    if (!is_syntax(r->program, template) || !has_room(r, context))
        return template;
    context.depth++;
    BelValue head = BEL_CAR(template);
    if (BEL_IS_CONS(BEL_CDR(template)) && BEL_CDR(BEL_CDR(template)) == BEL_NIL)
        level += (head == BEL_SYM(BQUOTE)) - (head == BEL_SYM(COMMA) || head == BEL_SYM(COMMA_AT));
    if (level == 0) {
        walk(r, second_slot(r, template), context);
        return bel_make_temp(r->vm);
    }
    BelValue first = fill_holes(r, head, level, context);
    BelValue copy = bel_cons(r->vm, first, fill_holes(r, BEL_CDR(template), level, context));
    for (int half = 0; half < 2; half++)
        copy_origin(&r->trail, half_of(template, half), half_of(copy, half));
    return copy;
}

static bool holds_template(Resolver *r, BelValue value) {
    arena_clear(&r->trail.index->scratch);
    Pairs pairs = pairs_within(r->program, &r->trail.index->scratch, value);
    for (int i = 0; i < pairs.count; i++) {
        const Mention *mention = mention_in(r->trail.index, &BEL_CAR(pairs.items[i]));
        if (mention && mention->is_template && mention->form == r->trail.form)
            return true;
    }
    return false;
}

// A macro that quotes a name, or a list of them, may be making it a key. One that quotes an
// expression which it also evaluates is only showing it.
static void mark_quoted_names(Resolver *r, BelValue holder) {
    BelValue list = is_syntax(r->program, BEL_CAR(holder)) ? BEL_CAR(holder) : holder;
    if (map_get(&r->evaluated, list))
        return;
    for (ptrdiff_t left = bel_list_length(r->vm, list); left > 0 && BEL_IS_CONS(list);
         left--, list = BEL_CDR(list))
        for (Origin *origin = origin_in(&r->trail, &BEL_CAR(list)); origin; origin = origin->next)
            origin->mention->is_also_data |= !origin->mention->is_quoted;
}

// The code in a template sees none of the locals around it.
static void walk_quotation(Resolver *r, BelValue holder, Context context) {
    if (!is_syntax(r->program, holder))
        return;
    if (context.in_own_macro)
        PUSH(r->program->arena, r->quotations, holder);
    context.scope = NULL;
    context.in_template = true;
    if (holds_template(r, holder))
        walk(r, &BEL_CAR(holder), context);
}

static void walk_special(Resolver *r, BelValue form, Context context) {
    BelValue *first = second_slot(r, form);
    if (BEL_CAR(form) == BEL_SYM(QUOTE)) {
        walk_quotation(r, BEL_CDR(form), context);
    } else if (BEL_CAR(form) == BEL_SYM(DYN) && first && bel_is_variable(r->vm, *first)) {
        refer(r, first, ROLE_ASSIGNMENT, (Context){.in_template = context.in_template});
        walk_all(r, BEL_CDR(BEL_CDR(form)), context);
    } else {
        walk_all(r, BEL_CDR(form), context);
    }
}

// These macros quote their code or rest on `scope`, so their expansions would hide what they mean.
// Returns false for any other.
static bool walk_primitive_macro(Resolver *r, BelValue form, Context context) {
    BelValue parts = BEL_CDR(form);
    if (calls(r, form, "do", context)) {
        walk_all(r, parts, context);
    } else if (calls(r, form, "set", context)) {
        walk_set(r, parts, context);
    } else if (calls(r, form, "bquote", context)) {
        walk_quotation(r, fill_holes(r, parts, 1, context), context);
    } else if (calls(r, form, "fn rfn", context)) {
        if (calls(r, form, "rfn", context) && is_syntax(r->program, parts)) {
            bind_pattern(r, &BEL_CAR(parts), false, &context);
            parts = BEL_CDR(parts);
        }
        context.in_function = true;
        walk_function(r, parts, BEL_NIL, context);
    } else {
        return false;
    }
    return true;
}

// What cannot be expanded is taken for a call, which is right for most of its names.
static void walk_operands(Resolver *r, BelValue form, Context context) {
    BelValue macro = macro_of(r, BEL_CAR(form), context);
    if (calls(r, form, "tem defc", context))
        note_definition(r, bel_element(r->vm, form, 1),
                        calls(r, form, "tem", context) ? "template" : "function", context);
    // A template's holes would send the program's own macros astray.
    bool may_expand = macro != BEL_UNBOUND && bel_list_length(r->vm, form) > 0 &&
                      (!context.in_template || program_library_name(r->program, macro));
    BelValue expansion = may_expand ? expand_with_origins(&r->trail, macro, form) : BEL_NIL;
    bool is_own = !is_standard_macro(r, macro);
    if (expansion != BEL_NIL) {
        context.in_own_macro |= is_own;
        walk(r, &BEL_CAR(expansion), context);
        return;
    }
    if (!context.in_template && (may_expand || is_unknown_macro(r, BEL_CAR(form), context))) {
        mark_unsure(r, BEL_CDR(form));
        // Its expansion may use a local that the call does not name.
        const Local *local = is_own ? find_local(context, r->trail.symbol) : NULL;
        if (local && local->mention)
            local->mention->is_unsure = true;
    }
    walk_all(r, BEL_CDR(form), context);
}

static void walk_compound(Resolver *r, BelValue form, Context context) {
    BelValue op = BEL_CAR(form);
    if (bel_is_special(op)) {
        walk_special(r, form, context);
    } else if (calls(r, op, "fn", context)) {
        walk(r, &BEL_CAR(op), context);
        walk_all(r, BEL_CDR(form), context);
        walk_function(r, BEL_CDR(op), BEL_CDR(form), context);
    } else {
        walk(r, &BEL_CAR(form), context);
        if (!walk_primitive_macro(r, form, context))
            walk_operands(r, form, context);
    }
}

static void walk(Resolver *r, BelValue *slot, Context context) {
    BelValue form = *slot;
    if (bel_is_variable(r->vm, form))
        refer(r, slot, ROLE_USE, context);
    if (!is_syntax(r->program, form) || bel_is_literal(r->vm, form) || !has_room(r, context))
        return;
    int position = (int)map_get(&r->program->source.pair_positions, form);
    context.position = position ? position : context.position;
    context.depth++;
    if (context.in_own_macro)
        map_set(r->program->arena, &r->evaluated, form, 1);
    add_to_hash(r, (uint64_t)bel_list_length(r->vm, form));
    walk_compound(r, form, context);
}

// The whole program

static void walk_top_level(Resolver *r, int index) {
    SourceForm form = r->program->source.forms.items[index];
    r->trail.form = index;
    r->forms = 0;
    r->is_too_large = false;
    r->hash = 0;
    macro_start_form(r->program);
    if (!is_declaration(r->program, BEL_CAR(form.holder)))
        walk(r, &BEL_CAR(form.holder), (Context){.position = form.position});
    while (r->quotations.count > 0)
        mark_quoted_names(r, r->quotations.items[--r->quotations.count]);
    if (r->is_too_large)
        mark_unsure(r, BEL_CAR(form.holder));
}

static Resolver make_resolver(Index *index, BelValue symbol) {
    return (Resolver){
        .trail = {index, symbol}, .program = index->program, .vm = index->program->vm};
}

void resolve_symbol(Index *index, BelValue symbol) {
    Resolver resolver = make_resolver(index, symbol);
    for (int i = 0, walked = -1; i < index->mentions.count; i++) {
        Mention *mention = index->mentions.items[i];
        if (mention->symbol != symbol)
            continue;
        if (mention->form != walked)
            walk_top_level(&resolver, walked = mention->form);
        if (mention->is_template && !mention->binding) {
            mention->binding = &index->global;
            mention->role = ROLE_USE;
        }
    }
}

Summary summarise(Index *index) {
    Resolver resolver = make_resolver(index, BEL_MISSING);
    int count = index->program->source.forms.count;
    resolver.summary.hashes = NEW_ARRAY(index->program->arena, uint64_t, count);
    for (int i = 0; i < count; i++) {
        walk_top_level(&resolver, i);
        resolver.summary.hashes[i] = resolver.hash;
    }
    return resolver.summary;
}
