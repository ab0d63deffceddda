#include "belc/index/answers.h"

#include "rt/data/pair.h"
#include "rt/report/parameters.h"

#include <string.h>

BelValue answer_string(BelVM *vm, const char *text) {
    return text ? bel_string(vm, text, strlen(text)) : BEL_NIL;
}

static BelValue name_string(Program *program, BelValue symbol) {
    return answer_string(program->vm, program_spelling(program, symbol));
}

static BelValue symbol_or_nil(BelVM *vm, const char *name) {
    return name ? bel_symbol_named(vm, name) : BEL_NIL;
}

// Places

static int units_of(char byte) {
    return (byte & 0xC0) == 0x80 ? 0 : (byte & 0xF8) == 0xF0 ? 2 : 1;
}

static int count_units(const char *start, const char *end) {
    int units = 0;
    for (; start < end && *start != '\n'; start++)
        units += units_of(*start);
    return units;
}

// It ends with its line at the latest.
static BelValue make_place(Program *program, BelSpot spot, const char *start, const char *end) {
    const char *line = start;
    while (line > spot.text && line[-1] != '\n')
        line--;
    int column = count_units(line, start);
    return BEL_LIST(program->vm, answer_string(program->vm, real_path(program->arena, spot.file)),
                    BEL_FIX(spot.line - 1), BEL_FIX(column),
                    BEL_FIX(column + count_units(start, end)));
}

static BelValue place_of_expression(Program *program, BelSpot spot, const char *start) {
    return start ? make_place(program, spot, start, bel_skip_expression(spot, start)) : BEL_NIL;
}

static BelValue place_of_position(Program *program, int position) {
    if (!position)
        return BEL_NIL;
    BelSpot spot = spot_of(&program->source, position);
    return place_of_expression(program, spot,
                               spot.text + program->source.positions.items[position].offset);
}

static BelSpot spot_at(Program *program, int file, size_t offset) {
    Position position = {.file = file, .offset = offset, .function = BEL_NIL};
    return spot_of(&program->source, program_add_position(program, position));
}

static BelValue place_of_text(Program *program, int file, size_t offset, size_t length) {
    BelSpot spot = spot_at(program, file, offset);
    return make_place(program, spot, spot.text + offset, spot.text + offset + length);
}

// A module whose import has failed is read, and then left out.
static bool is_taken(const Program *program, int file) {
    for (int i = 0; i < program->forms.count; i++) {
        int position = program->forms.items[i].position;
        if (position && program->source.positions.items[position].file == file)
            return true;
    }
    return file == 0 || program->messages.count == 0;
}

// Returns -1 if the program has no such file.
static int file_at(Program *program, const char *path) {
    for (int i = 0; i < program->source.files.count; i++)
        if (strcmp(real_path(program->arena, program->source.files.items[i].name), path) == 0 &&
            is_taken(program, i))
            return i;
    return -1;
}

Mention *mention_at_cursor(Index *index, const char *path, int line, int column) {
    int number = file_at(index->program, path);
    const SourceFile *file = number < 0 ? NULL : &index->program->source.files.items[number];
    if (!file || line < 0 || line >= file->line_starts.count)
        return NULL;
    size_t offset = file->line_starts.items[line];
    for (; offset < file->length && file->text[offset] != '\n' &&
           column >= units_of(file->text[offset]);
         offset++)
        column -= units_of(file->text[offset]);
    return mention_at(index, number, offset);
}

// The whole program

BelValue answer_files(Program *program) {
    BelListBuilder paths = BEL_LIST_BUILDER;
    for (int i = 0; i < program->source.files.count; i++) {
        const char *path = real_path(program->arena, program->source.files.items[i].name);
        bel_list_add(program->vm, &paths, answer_string(program->vm, path));
    }
    return paths.head;
}

BelValue answer_messages(Program *program) {
    BelVM *vm = program->vm;
    BelListBuilder messages = BEL_LIST_BUILDER;
    for (int i = 0; i < program->messages.count; i++) {
        const Message *message = &program->messages.items[i];
        BelValue place = place_of_expression(program, message->spot, bel_spot_text(message->spot));
        bel_list_add(vm, &messages,
                     BEL_LIST(vm, place, bel_symbol_named(vm, message->label),
                              answer_string(vm, message->text), answer_string(vm, message->hint)));
    }
    return messages.head;
}

BelValue answer_forms(Index *index) {
    Program *program = index->program;
    BelListBuilder forms = BEL_LIST_BUILDER;
    const uint64_t *hashes = summarise(index).hashes;
    for (int i = 0; i < program->source.forms.count; i++) {
        BelValue place = place_of_position(program, program->source.forms.items[i].position);
        bel_list_add(program->vm, &forms,
                     BEL_LIST(program->vm, BEL_FIX((BelInt)(hashes[i] % BEL_FIXNUM_MAX)), place));
    }
    return forms.head;
}

// A macro may have made the name up, and then the form stands for it.
static BelValue describe_definition(Index *index, Definition definition) {
    Program *program = index->program;
    Position start = program->source.positions.items[definition.position];
    BelSpot spot = spot_of(&program->source, definition.position);
    size_t end = (size_t)(bel_skip_expression(spot, spot.text + start.offset) - spot.text);
    const Mention *first = NULL;
    for (int i = 0; i < index->mentions.count; i++) {
        const Mention *mention = index->mentions.items[i];
        if (mention->symbol == definition.symbol && mention->file == start.file &&
            mention->offset >= start.offset && mention->offset < (first ? first->offset : end))
            first = mention;
    }
    BelValue form = place_of_text(program, start.file, start.offset, 0);
    return BEL_LIST(program->vm,
                    first ? bel_string(program->vm, spot.text + first->offset, first->length)
                          : name_string(program, definition.symbol),
                    bel_symbol_named(program->vm, definition.kind),
                    first ? place_of_text(program, start.file, first->offset, first->length) : form,
                    form, place_of_text(program, start.file, end, 0));
}

BelValue answer_outline(Index *index, const char *path) {
    Program *program = index->program;
    int file = file_at(program, path);
    Summary summary = summarise(index);
    BelListBuilder outline = BEL_LIST_BUILDER;
    Map listed = {0};
    for (int i = 0; i < summary.definitions.count; i++) {
        Definition definition = summary.definitions.items[i];
        bool is_repeat =
            strcmp(definition.kind, "variable") == 0 && map_get(&listed, definition.symbol);
        if (program->source.positions.items[definition.position].file != file || is_repeat)
            continue;
        map_set(program->arena, &listed, definition.symbol,
                strcmp(definition.kind, "template") != 0);
        bel_list_add(program->vm, &outline, describe_definition(index, definition));
    }
    return outline.head;
}

// One name

static bool is_in_library(Program *program, BelValue symbol) {
    return bel_variable(program->vm, symbol)->global.library != BEL_UNBOUND ||
           bel_is_special(symbol) || bel_is_hook(symbol) || bel_is_literal(program->vm, symbol) ||
           symbol == BEL_SYM(SCOPE) || symbol == BEL_SYM(GLOBE);
}

static const char *kind_of(Program *program, const Name *name) {
    BelValue value = name->definition ? name->definition->value : name->library;
    if (name->ever_macro || value_is_macro(program, value) || bel_is_special(name->symbol))
        return "macro";
    if (value != BEL_UNBOUND && value_is_function(program, value))
        return "function";
    return name->assigned || name->dynamic || is_in_library(program, name->symbol) ? "variable"
                                                                                   : NULL;
}

static BelValue parameters_of(Program *program, const Name *name) {
    if (!name->definition)
        return BEL_NIL;
    BelBuffer text = {0};
    bel_describe_pattern(program->vm, &text, bel_car(program->vm, name->definition->form));
    BelValue parameters = answer_string(program->vm, text.bytes);
    bel_buffer_free(&text);
    return parameters;
}

static bool may_run_data(Program *program) {
    for (int i = 0; i < program->fallbacks.count; i++)
        if (program->fallbacks.items[i].fate == FATE_EXPANDED_LATE &&
            program->fallbacks.items[i].position)
            return true;
    return program_uses(program, "eval");
}

static bool is_data_somewhere(const Index *index, BelValue symbol) {
    for (int i = 0; i < index->mentions.count; i++)
        if (index->mentions.items[i]->symbol == symbol && !index->mentions.items[i]->binding)
            return true;
    return false;
}

static const char *doubt_about(const Index *index, const Buffers *buffers, const Mention *mention) {
    BelSpot spot = spot_at(index->program, mention->file, mention->offset);
    if (buffers_have_mended(buffers, spot.file, spot.line - 1))
        return "mended";
    if (mention->is_unsure)
        return "unexpanded";
    if (mention->binding)
        return mention->is_also_data &&
                       (mention->role > ROLE_USE || is_data_somewhere(index, mention->symbol))
                   ? "also-data"
                   : NULL;
    return mention->is_quoted && !mention->is_key && may_run_data(index->program) ? "evaluable"
                                                                                  : NULL;
}

static BelValue describe_mention(const Index *index, const Buffers *buffers,
                                 const Mention *mention) {
    static const char *const roles[] = {[ROLE_DATA] = "data",
                                        [ROLE_USE] = "use",
                                        [ROLE_ASSIGNMENT] = "assignment",
                                        [ROLE_INITIAL_VALUE] = "initial",
                                        [ROLE_DEFINITION] = "definition"};
    Program *program = index->program;
    BelVM *vm = program->vm;
    const char *role = mention->is_key && !mention->binding ? "field" : roles[mention->role];
    return BEL_LIST(vm, place_of_text(program, mention->file, mention->offset, mention->length),
                    bel_symbol_named(vm, role),
                    symbol_or_nil(vm, doubt_about(index, buffers, mention)));
}

// One that is in doubt may be of any variable that its form can see.
static bool may_share_variable(Index *index, const Buffers *buffers, const Mention *other,
                               const Mention *mention, const Binding *binding) {
    if (leader_of(other->binding) == binding)
        return true;
    if (binding != leader_of(&index->global))
        return other->is_unsure && !other->binding && other->form == mention->form;
    return !other->binding && doubt_about(index, buffers, other);
}

static BelValue field(BelVM *vm, const char *key, BelValue value) {
    return bel_cons(vm, bel_symbol_named(vm, key), value);
}

BelValue answer_name(Index *index, const Buffers *buffers, const Mention *mention) {
    Program *program = index->program;
    BelVM *vm = program->vm;
    const Name *name = program_name(program, mention->symbol);
    const Binding *binding = leader_of(mention->binding ? mention->binding : &index->global);
    bool is_global = binding == leader_of(&index->global), is_written = false;
    BelListBuilder mentions = BEL_LIST_BUILDER;
    for (int i = 0; i < index->mentions.count; i++) {
        const Mention *other = index->mentions.items[i];
        if (other->symbol == mention->symbol &&
            may_share_variable(index, buffers, other, mention, binding)) {
            bel_list_add(vm, &mentions, describe_mention(index, buffers, other));
            is_written |= other->role > ROLE_USE;
        }
    }
    int made_at = is_global && name->definition && !is_written ? name->definition->position
                                                               : binding->unwritten;
    return BEL_LIST(
        vm, field(vm, "global", is_global ? name_string(program, name->symbol) : BEL_NIL),
        field(vm, "kind", symbol_or_nil(vm, is_global ? kind_of(program, name) : "local")),
        field(vm, "standard", bel_truth(is_global && is_in_library(program, name->symbol))),
        field(vm, "parameters", is_global ? parameters_of(program, name) : BEL_NIL),
        field(vm, "made-at", place_of_position(program, made_at)),
        field(vm, "here", describe_mention(index, buffers, mention)),
        field(vm, "mentions", mentions.head));
}

// The names in scope

typedef struct Offers {
    Program *program;
    BelListBuilder list;
    Map made; // of the names in it
} Offers;

static void offer(Offers *offers, BelValue name, const char *kind, BelValue global) {
    Program *program = offers->program;
    if (map_get(&offers->made, name))
        return;
    map_set(program->arena, &offers->made, name, 1);
    bel_list_add(program->vm, &offers->list,
                 BEL_LIST(program->vm, name_string(program, name),
                          bel_symbol_named(program->vm, kind ? kind : "function"),
                          global == BEL_MISSING ? BEL_NIL : name_string(program, global)));
}

static void offer_fields(Offers *offers, const Index *index) {
    for (int i = 0; i < offers->program->names.count; i++)
        if (offers->program->names.items[i]->element != 0)
            offer(offers, offers->program->names.items[i]->symbol, "field", BEL_MISSING);
    for (int i = 0; i < index->mentions.count; i++)
        if (index->mentions.items[i]->is_key)
            offer(offers, index->mentions.items[i]->symbol, "field", BEL_MISSING);
}

static bool is_of_module(Program *program, BelValue symbol) {
    BelVM *vm = program->vm;
    const char *spelling = program_spelling(program, symbol), *slash = strchr(spelling, '/');
    for (BelValue rest = vm->roots[BEL_ROOT_IMPORTED]; slash && rest != BEL_NIL;
         rest = BEL_CDR(rest))
        if (bel_element(vm, BEL_CAR(rest), 1) ==
            bel_intern(vm, spelling, (size_t)(slash - spelling)))
            return true;
    return false;
}

static void offer_variables(Offers *offers, const Mention *mention) {
    Program *program = offers->program;
    for (BelValue rest = mention->locals; rest != BEL_NIL; rest = BEL_CDR(rest))
        if (!is_of_module(program, BEL_CAR(rest)))
            offer(offers, BEL_CAR(rest), "local", BEL_MISSING);
    for (BelValue rest = program->vm->roots[BEL_ROOT_ALIASES]; rest != BEL_NIL;
         rest = BEL_CDR(rest)) {
        BelValue alias = BEL_CAR(BEL_CAR(rest)), global = BEL_CDR(BEL_CAR(rest));
        if (BEL_IS_SYMBOL(alias))
            offer(offers, alias, kind_of(program, program_name(program, global)), global);
    }
    // The analysis has no Name for a special form or a standard variable that is not mentioned.
    for (BelValue i = 0; i < BEL_FIXED_SYMBOL_COUNT; i++)
        program_name(program, BEL_SYMBOL(i));
    for (const BelVariable *global = program->vm->globals.newest; global; global = global->next)
        program_name(program, global->name);
    for (int i = 0; i < program->names.count; i++) {
        const Name *name = program->names.items[i];
        if (kind_of(program, name) && *program_spelling(program, name->symbol) != '%' &&
            !is_of_module(program, name->symbol))
            offer(offers, name->symbol, kind_of(program, name), name->symbol);
    }
}

BelValue answer_scope(Index *index, const Mention *mention) {
    Offers offers = {.program = index->program, .list = BEL_LIST_BUILDER};
    // Within a module the names are spelt as they are when it is a program by itself.
    if (mention->file > 0 &&
        module_in(index->program, &index->program->source.files.items[mention->file]))
        return BEL_NIL;
    map_set(index->program->arena, &offers.made, mention->symbol, 1);
    if (mention->is_key)
        offer_fields(&offers, index);
    else
        offer_variables(&offers, mention);
    return offers.list.head;
}
