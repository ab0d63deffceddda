#include "rt/import/walk.h"

#include "rt/core/text.h"
#include "rt/data/pair.h"
#include "rt/import/binders.h"
#include "rt/io/scratch.h"

#include <string.h>

typedef enum Role { ROLE_EXPRESSION, ROLE_PATTERN, ROLE_BINDINGS } Role;

// What surrounds an expression.
typedef struct Setting {
    unsigned depth : 24; // of backquotes
    bool is_code : 1;
    bool builds_code : 1;
    bool is_run : 1; // its value is
    Role role;
    BelValue shadowed; // the standard names that are locals here
} Setting;

typedef struct Walker {
    BelWalk *walk;
    BelVM *vm;
    BelMarks *met;
    BelValue pending; // of (bits shadowed . holder)
} Walker;

bool bel_is_member(BelValue value, BelValue list) {
    while (BEL_IS_CONS(list) && BEL_CAR(list) != value)
        list = BEL_CDR(list);
    return BEL_IS_CONS(list);
}

bool bel_is_among(BelVM *vm, BelValue value, const char *spellings) {
    if (!BEL_IS_SYMBOL(value))
        return false;
    const BelSymbol *symbol = bel_symbol(vm, value);
    return bel_has_word(spellings, symbol->name) && !strchr(symbol->name, ' ') &&
           strlen(symbol->name) == symbol->length;
}

static void postpone(Walker *walker, BelValue holder, Setting setting) {
    BelVM *vm = walker->vm;
    BelInt bits = (BelInt)setting.depth << 5 | setting.role << 3 | setting.is_code << 2 |
                  setting.builds_code << 1 | setting.is_run;
    BelValue entry = bel_cons(vm, BEL_FIX(bits), bel_cons(vm, setting.shadowed, holder));
    walker->pending = bel_cons(vm, entry, walker->pending);
}

static Setting unpack(BelValue entry) {
    BelInt bits = BEL_UNFIX(BEL_CAR(entry));
    return (Setting){.depth = (unsigned)(bits >> 5),
                     .role = (Role)(bits >> 3 & 3),
                     .is_code = bits >> 2 & 1,
                     .builds_code = bits >> 1 & 1,
                     .is_run = bits & 1,
                     .shadowed = BEL_CAR(BEL_CDR(entry))};
}

static bool is_new(Walker *walker, BelValue pair) {
    BelMark *mark = bel_mark_add(walker->vm, walker->met, pair);
    bool unmet = mark->value == BEL_MISSING;
    mark->value = BEL_T;
    return unmet;
}

static void meet_symbol(Walker *walker, BelValue pair, BelValue *half, Setting setting) {
    if (!setting.is_code || !walker->walk->symbol || !BEL_IS_SYMBOL(*half) || *half == BEL_NIL)
        return;
    BelValue replacement = walker->walk->symbol(walker->walk, *half, pair);
    if (replacement != *half)
        bel_store(walker->vm, half, replacement);
}

static bool has_one_operand(BelValue form) {
    return BEL_IS_CONS(BEL_CDR(form)) && BEL_CDR(BEL_CDR(form)) == BEL_NIL;
}

static bool is_unquotation(BelValue form, Setting setting) {
    return setting.depth > 0 && has_one_operand(form) &&
           (BEL_CAR(form) == BEL_SYM(COMMA) || BEL_CAR(form) == BEL_SYM(COMMA_AT));
}

// Returns false if the form is none of ' ` , and ,@.
static bool take_quotation(Walker *walker, BelValue form, Setting setting) {
    Setting inner = setting;
    inner.is_run = false;
    inner.role = ROLE_EXPRESSION;
    if (is_unquotation(form, setting)) {
        inner.is_code |= --inner.depth == 0;
    } else if (BEL_CAR(form) == BEL_SYM(BQUOTE) && has_one_operand(form)) {
        inner.is_code &= inner.depth++ > 0 || setting.builds_code || setting.is_run;
    } else if (BEL_CAR(form) == BEL_SYM(QUOTE) && has_one_operand(form)) {
        inner.is_code &= setting.is_run;
    } else {
        return false;
    }
    postpone(walker, BEL_CDR(form), inner);
    return true;
}

static bool is_data(BelVM *vm, BelValue head, size_t index, bool is_last) {
    if (head == BEL_SYM(LIT))
        return true;
    if (bel_is_among(vm, head, "case"))
        return index > 0 && index % 2 == 0 && !is_last;
    if (bel_is_among(vm, head, "tem make"))
        return index == 1 || (index > 0 && index % 2 == 0);
    if (bel_is_among(vm, head, "defc"))
        return index > 1;
    return index == 1 && bel_is_among(vm, head, "vir form");
}

static bool is_run(BelVM *vm, BelValue head, size_t index, bool is_last, Setting setting) {
    if (index == 1 && bel_is_among(vm, head, setting.builds_code ? "eval list cons" : "eval"))
        return true;
    if (head == BEL_SYM(IF))
        return setting.is_run && (index % 2 == 0 || is_last);
    return is_last &&
           bel_is_among(vm, head, setting.is_run ? "mac macro do let with withs" : "mac macro");
}

// Meets the head of a call if that is a symbol. Returns it if it may name a standard form, or nil.
static BelValue take_head(Walker *walker, BelValue form, Setting setting) {
    BelValue head = BEL_CAR(form);
    meet_symbol(walker, form, &BEL_CAR(form), setting);
    if (!setting.is_code || setting.role != ROLE_EXPRESSION ||
        bel_is_member(head, setting.shadowed))
        return BEL_NIL;
    return BEL_IS_SYMBOL(BEL_CAR(form)) ? BEL_CAR(form) : head;
}

// Returns the standard names that are locals in the body of a binding form.
static BelValue take_variables(Walker *walker, const BelBinder *binder, BelValue form,
                               Setting setting) {
    BelVM *vm = walker->vm;
    BelValue names = bel_bound_names(vm, binder, form), shadowed = setting.shadowed;
    if (setting.depth == 0 && walker->walk->bind)
        walker->walk->bind(walker->walk, names);
    for (; names != BEL_NIL; names = BEL_CDR(names))
        if (bel_variable(vm, BEL_CAR(names))->global.library != BEL_UNBOUND &&
            !bel_is_member(BEL_CAR(names), shadowed))
            shadowed = bel_cons(vm, BEL_CAR(names), shadowed);
    return shadowed;
}

// `earlier` is the element that is two before this one.
static Role role_of_element(Role list, const BelBinder *binder, size_t index, BelValue earlier) {
    if (list == ROLE_PATTERN)
        return bel_is_pattern_marker(earlier) ? ROLE_EXPRESSION : ROLE_PATTERN;
    if (list == ROLE_BINDINGS)
        return index % 2 == 0 ? ROLE_PATTERN : ROLE_EXPRESSION;
    if (binder && index == binder->pattern)
        return binder->has_bindings ? ROLE_BINDINGS : ROLE_PATTERN;
    return ROLE_EXPRESSION;
}

static void take_list(Walker *walker, BelValue form, Setting setting) {
    BelVM *vm = walker->vm;
    if (setting.is_code && setting.role == ROLE_EXPRESSION && setting.depth == 0 &&
        walker->walk->call)
        walker->walk->call(walker->walk, form);
    bool has_name = BEL_IS_SYMBOL(BEL_CAR(form));
    BelValue head = take_head(walker, form, setting);
    const BelBinder *binder = bel_binder(vm, head);
    BelValue shadowed = binder ? take_variables(walker, binder, form, setting) : BEL_NIL;
    setting.builds_code |= bel_is_among(vm, head, "mac macro");
    BelValue previous = BEL_NIL, earlier = BEL_NIL;
    bool is_spliced = false; // after ,@ there is no telling which element is which
    for (size_t index = 0;; index++, form = BEL_CDR(form)) {
        BelValue rest = BEL_CDR(form);
        if (binder && index == binder->scope)
            setting.shadowed = shadowed;
        Setting part = setting;
        part.is_code &= !is_data(vm, head, index, rest == BEL_NIL);
        part.is_run = setting.depth == 0 && is_run(vm, head, index, rest == BEL_NIL, setting);
        part.role =
            is_spliced ? ROLE_EXPRESSION : role_of_element(setting.role, binder, index, earlier);
        if (index > 0 || !has_name)
            postpone(walker, form, part);
        earlier = previous;
        previous = BEL_CAR(form);
        is_spliced |= BEL_IS_CONS(previous) && BEL_CAR(previous) == BEL_SYM(COMMA_AT);
        meet_symbol(walker, form, &BEL_CDR(form), setting);
        if (!BEL_IS_CONS(rest) || !is_new(walker, rest))
            return;
        if (is_unquotation(rest, setting)) { // as in `(f . ,args)
            take_quotation(walker, rest, setting);
            return;
        }
    }
}

void bel_walk(BelWalk *walk, BelValue holder) {
    BelScratch *scratch = bel_scratch(walk->vm);
    Walker walker = {walk, walk->vm, &scratch->marks, BEL_NIL};
    bel_scratch_reset(scratch);
    postpone(&walker, holder,
             (Setting){.is_code = true, .builds_code = walk->builds_code, .shadowed = BEL_NIL});
    while (walker.pending != BEL_NIL) {
        BelValue entry = BEL_CAR(walker.pending);
        Setting setting = unpack(entry);
        BelValue pair = BEL_CDR(BEL_CDR(entry)), form = BEL_CAR(pair);
        walker.pending = BEL_CDR(walker.pending);
        if (!BEL_IS_CONS(form))
            meet_symbol(&walker, pair, &BEL_CAR(pair), setting);
        else if ((setting.is_code || setting.depth > 0) && !BEL_IS_CHAR(BEL_CAR(form)) &&
                 is_new(&walker, form) && !take_quotation(&walker, form, setting))
            take_list(&walker, form, setting);
    }
    bel_scratch_reset(scratch);
}
