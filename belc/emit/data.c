#include "belc/emit/data.h"

#include "belc/emit/c_text.h"
#include "rt/data/pair.h"
#include "rt/number/number.h"

enum { LARGEST_INTEGER = (1 << 26) - 1, DATUMS_IN_A_LINE = 16 };

static bool is_data_pair(Data *data, BelValue value) {
    return BEL_IS_PAIR(value) && !bel_is_native_number(value) &&
           !program_library_name(data->program, value);
}

// A body's `do` means the library's, whatever the program has made of the name.
static BelValue car_of(Data *data, BelValue pair) {
    BelVM *vm = data->program->vm;
    return bel_is_owned_by(pair, BEL_SYM(DO)) ? vm->roots[BEL_ROOT_DO] : bel_car(vm, pair);
}

void data_count(Data *data, BelValue value) {
    Program *program = data->program;
    for (BelValue pending = BEL_NIL;;) {
        uintptr_t count = is_data_pair(data, value) ? map_get(&data->references, value) + 1 : 0;
        if (count)
            map_set(program->arena, &data->references, value, count);
        if (count == 1) {
            if (BEL_IS_PAIR(car_of(data, value)))
                pending = bel_cons(program->vm, car_of(data, value), pending);
            value = bel_cdr(program->vm, value);
        } else if (pending != BEL_NIL) {
            value = BEL_CAR(pending);
            pending = BEL_CDR(pending);
        } else {
            return;
        }
    }
}

// Whether a list is a string that can be written as text, with no tail that is shared.
static bool is_plain_string(Data *data, BelValue list) {
    enum { SURROGATES = 0xD800, SURROGATE_COUNT = 0x800 };
    BelVM *vm = data->program->vm;
    do {
        BelValue c = bel_car(vm, list);
        if (!BEL_IS_CHAR(c) || bel_char_code(c) - SURROGATES < SURROGATE_COUNT)
            return false;
        list = bel_cdr(vm, list);
    } while (map_get(&data->references, list) == 1);
    return list == BEL_NIL;
}

static int add_atom(Data *data, BelValue value) {
    BelVM *vm = data->program->vm;
    const Name *name = program_library_name(data->program, value);
    BelBuffer text = {0};
    if (name || BEL_IS_SYMBOL(value)) {
        const BelSymbol *symbol = bel_symbol(vm, name ? name->symbol : value);
        bel_buffer_add_char(&text, name ? BEL_ATOM_LIBRARY : BEL_ATOM_SYMBOL);
        bel_buffer_add(&text, symbol->name, symbol->length);
    } else if (bel_is_native_number(value)) {
        bel_buffer_add_char(&text, BEL_ATOM_NUMBER);
        bel_number_encode(vm, &text, value);
    } else {
        if (!BEL_IS_PAIR(value))
            program_error(data->program, 0, "the source holds a stream, which cannot be compiled");
        bel_buffer_add_char(&text, BEL_ATOM_STRING);
        bel_buffer_add_string(vm, &text, value);
    }
    bel_buffer_add_text(&data->atoms, "    {");
    add_c_string(&data->atoms, text.bytes, text.length, true);
    bel_buffer_format(&data->atoms, ", %zu},\n", text.length - 1);
    bel_buffer_free(&text);
    return data->atom_count++ << 2 | BEL_DATUM_ATOM;
}

static void set_datum(Data *data, BelValue value, int datum) {
    map_set(data->program->arena, &data->datums, value, (uintptr_t)datum + 1);
}

// The pairs of a list take successive entries. If it does not end in nil, one more, which holds no
// pair, is for its tail.
static void add_list(Data *data, BelValue list) {
    Program *program = data->program;
    bool after_char;
    do {
        set_datum(data, list, data->pairs.count << 2 | BEL_DATUM_PAIR);
        PUSH(program->arena, data->pairs, list);
        after_char = BEL_IS_CHAR(car_of(data, list));
        list = bel_cdr(program->vm, list);
    } while (is_data_pair(data, list) && !map_get(&data->datums, list) &&
             (after_char || !is_plain_string(data, list)));
    if (list != BEL_NIL)
        PUSH(program->arena, data->pairs, BEL_MISSING);
}

int data_datum(Data *data, BelValue value) {
    if (BEL_IS_CHAR(value))
        return (int)bel_char_code(value) << 2 | BEL_DATUM_CHAR;
    if (BEL_IS_FIXNUM(value) && (BelValue)BEL_UNFIX(value) <= LARGEST_INTEGER)
        return (int)BEL_UNFIX(value) << 2 | BEL_DATUM_INTEGER;
    if (!map_get(&data->datums, value)) {
        if (is_data_pair(data, value) && !is_plain_string(data, value))
            add_list(data, value);
        else
            set_datum(data, value, add_atom(data, value));
    }
    return (int)map_get(&data->datums, value) - 1;
}

static int entry_at(Data *data, int index) {
    BelVM *vm = data->program->vm;
    BelValue pair = data->pairs.items[index];
    if (pair == BEL_MISSING)
        return data_datum(data, bel_cdr(vm, data->pairs.items[index - 1]));
    int link = bel_cdr(vm, pair) == BEL_NIL                  ? BEL_LINK_NIL
               : data->pairs.items[index + 1] == BEL_MISSING ? BEL_LINK_DATUM
                                                             : BEL_LINK_NEXT;
    return data_datum(data, car_of(data, pair)) << 2 | link;
}

// The evaluator marks only whole lists that start with a name.
static void write_origins(Data *data, BelBuffer *out) {
    Program *program = data->program;
    Map tails = {0};
    for (int i = 0; i < data->pairs.count; i++) {
        BelValue pair = data->pairs.items[i];
        if (map_get(&program->source.pair_positions, pair) && BEL_IS_CONS(BEL_CDR(pair)))
            map_set(program->arena, &tails, BEL_CDR(pair), 1);
    }
    bel_buffer_add_text(out, "static const BelOrigin bel_own_origins[] = {\n");
    for (int i = 0; i < data->pairs.count; i++) {
        BelValue pair = data->pairs.items[i];
        int position = (int)map_get(&program->source.pair_positions, pair);
        if (!position || !BEL_IS_SYMBOL(BEL_CAR(pair)) || map_get(&tails, pair))
            continue;
        Position origin = program->source.positions.items[position];
        Location at = locate(&program->source, position);
        bel_buffer_format(out, "    {%d, {%d, %d, %d, %d, 0}},\n", i, origin.file, at.line,
                          at.column, data_datum(data, origin.function));
    }
    bel_buffer_add_text(out, "    {0}};\n\n");
}

// Naming a pair's halves adds more pairs, which this comes to in their turn.
void data_write(Data *data, BelBuffer *out) {
    bel_buffer_add_text(out, "static const int bel_own_pairs[] = {");
    for (int i = 0; i < data->pairs.count; i++) {
        bel_buffer_add_text(out, i % DATUMS_IN_A_LINE ? " " : "\n    ");
        bel_buffer_add_integer(out, entry_at(data, i));
        bel_buffer_add_text(out, ",");
    }
    bel_buffer_add_text(out, "\n    0};\n\n");
    write_origins(data, out);
    bel_buffer_add_text(out, "static const BelAtom bel_own_atoms[] = {\n");
    if (data->atoms.length)
        bel_buffer_add(out, data->atoms.bytes, data->atoms.length);
    bel_buffer_add_text(out, "    {0}};\n\n");
    bel_buffer_free(&data->atoms);
}
