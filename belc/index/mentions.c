// Finds each name in a program's text, and the half of a pair that the reader has put it in.
//
// The reader notes where the elements of lists start. The parts of a word such as `a!b`, and the
// name after a dot, are found from there.
#include "belc/index/index.h"

#include "belc/index/buffers.h"
#include "belc/index/slots.h"
#include "rt/data/pair.h"
#include "rt/import/definitions.h"
#include "rt/import/locate.h"
#include "rt/import/walk.h"
#include "rt/io/reader.h"

#include <stdlib.h>
#include <string.h>

// How a pair is quoted.
typedef struct Quoting {
    int backquotes;
    bool is_quoted;
} Quoting;

typedef struct Pending {
    BelValue pair;
    Quoting quoting;
} Pending;

typedef struct Finder {
    Index *index;
    Program *program;
    BelVM *vm;
    int file, form;
    const SourceFile *source;
    Map seen;
    VECTOR(Pending) pending;
} Finder;

static const char JOINERS[] = ".!:|";
static const char BAR[] = "\xC2\xA6";

static size_t word_end(const SourceFile *source, size_t offset) {
    for (size_t next = offset; offset < source->length; offset = next)
        if (bel_is_break((int32_t)bel_next_char(source->text, source->length, &next)))
            break;
    return offset;
}

// The length of the name that starts at an offset, or 0.
static size_t name_length(const SourceFile *source, size_t offset) {
    const char *text = source->text + offset;
    if (strncmp(text, BAR, strlen(BAR)) == 0) {
        const char *closer = strstr(text + strlen(BAR), BAR);
        return closer ? (size_t)(closer - text) + strlen(BAR) : 0;
    }
    size_t length = 0;
    for (size_t most = word_end(source, offset) - offset; length < most; length++)
        if (strchr(JOINERS, text[length]))
            break;
    return *text == '~' ? 0 : length;
}

static void add_mention(Finder *finder, const BelValue *slot, size_t offset, bool is_quoted) {
    Arena *arena = finder->program->arena;
    size_t length = name_length(finder->source, offset);
    if (!BEL_IS_SYMBOL(*slot) || length == 0)
        return;
    Mention *mention = NEW(arena, Mention);
    *mention = (Mention){.symbol = *slot,
                         .file = finder->file,
                         .offset = offset,
                         .length = length,
                         .form = finder->form,
                         .is_key = offset > 0 && finder->source->text[offset - 1] == '!',
                         .is_quoted = is_quoted,
                         .locals = BEL_NIL};
    mention->is_quoted |= mention->is_key;
    PUSH(arena, finder->index->mentions, mention);
    Origin *origin = NEW(arena, Origin);
    origin->mention = mention;
    map_set(arena, &finder->index->origins, (uintptr_t)slot, (uintptr_t)origin);
}

// Words

static BelValue parse_word(const Finder *finder, const char *text, size_t length) {
    return bel_parse_word(finder->vm, text, length, 10, BEL_WORD_ANY, &(BelReadError){0});
}

// Reads a word again with each name's offset in its place: at 10, `a!b` becomes (@10 '@12).
static BelValue map_of_word(Finder *finder, size_t offset, size_t end) {
    BelBuffer text = {0};
    while (offset < end) {
        size_t length = name_length(finder->source, offset);
        if (length > 0)
            bel_buffer_format(&text, "@%zu", offset);
        else
            bel_buffer_add(&text, finder->source->text + offset, 1);
        offset += length > 0 ? length : 1;
    }
    BelValue map = parse_word(finder, text.bytes, text.length);
    bel_buffer_free(&text);
    return map;
}

static void add_parts(Finder *finder, BelValue word, BelValue map, bool is_quoted, int depth) {
    enum { DEEPEST = 100 }; // of a run of tildes
    for (; BEL_IS_CONS(word) && BEL_IS_CONS(map); word = BEL_CDR(word), map = BEL_CDR(map)) {
        const char *part =
            BEL_IS_SYMBOL(BEL_CAR(map)) ? program_spelling(finder->program, BEL_CAR(map)) : "";
        if (*part == '@')
            add_mention(finder, &BEL_CAR(word), strtoul(part + 1, NULL, 10), is_quoted);
        else if (depth < DEEPEST)
            add_parts(finder, BEL_CAR(word), BEL_CAR(map), is_quoted, depth + 1);
    }
}

// Lists

static int position_of(const Finder *finder, const Map *positions, BelValue pair, int otherwise) {
    int position = is_syntax(finder->program, pair) ? (int)map_get(positions, pair) : 0;
    return position ? position : otherwise;
}

static size_t offset_of(const Finder *finder, int position) {
    return finder->program->source.positions.items[position].offset;
}

static size_t skip_space(const SourceFile *source, size_t offset) {
    while (bel_is_white(source->text[offset]) || source->text[offset] == ';')
        offset += source->text[offset] == ';' ? strcspn(source->text + offset, "\n") : 1;
    return offset;
}

// `offset` is that of the element before the dot.
static void add_dotted_name(Finder *finder, BelValue pair, size_t offset, bool is_quoted) {
    const SourceFile *source = finder->source;
    BelTextReader reader = {.text = source->text, .length = source->length, .offset = offset};
    if (bel_read_text(finder->vm, &reader) == BEL_FAIL)
        return;
    size_t dot = skip_space(source, reader.offset);
    if (source->text[dot] == '.')
        add_mention(finder, &BEL_CDR(pair), skip_space(source, dot + 1), is_quoted);
}

static Quoting quoting_after(BelValue head, Quoting quoting) {
    if ((head == BEL_SYM(COMMA) || head == BEL_SYM(COMMA_AT)) && quoting.backquotes > 0)
        return (Quoting){quoting.backquotes - 1, quoting.backquotes > 1};
    if (head == BEL_SYM(QUOTE) || head == BEL_SYM(BQUOTE))
        return (Quoting){quoting.backquotes + (head == BEL_SYM(BQUOTE)), true};
    return quoting;
}

static void postpone(Finder *finder, BelValue value, Quoting quoting) {
    Arena *arena = &finder->index->scratch;
    if (is_syntax(finder->program, value) && !map_get(&finder->seen, value)) {
        map_set(arena, &finder->seen, value, 1);
        PUSH(arena, finder->pending, (Pending){value, quoting});
    }
}

// The text of a word such as `a.b` is where three things start: the pair that holds the word, the
// word's own list, and its first name. Returns false unless the pair is that list.
static bool take_word(Finder *finder, BelValue pair, int position, bool is_quoted) {
    const Map *starts = &finder->program->source.pair_positions;
    size_t offset = offset_of(finder, position), end = word_end(finder->source, offset);
    if (end <= offset + name_length(finder->source, offset) ||
        position_of(finder, starts, BEL_CAR(pair), 0))
        return false;
    if (!BEL_IS_CONS(parse_word(finder, finder->source->text + offset, end - offset)))
        return false; // as 1.5 is not
    add_parts(finder, pair, map_of_word(finder, offset, end), is_quoted, 0);
    return true;
}

static void take_pair(Finder *finder, BelValue pair, Quoting quoting) {
    const SourceMap *map = &finder->program->source;
    int start = position_of(finder, &map->pair_positions, pair, 0);
    int position = position_of(finder, &map->car_positions, pair, start);
    if (start && take_word(finder, pair, start, quoting.is_quoted))
        return;
    if (position)
        add_mention(finder, &BEL_CAR(pair), offset_of(finder, position), quoting.is_quoted);
    if (position && BEL_IS_SYMBOL(BEL_CDR(pair)) && BEL_CDR(pair) != BEL_NIL)
        add_dotted_name(finder, pair, offset_of(finder, position), quoting.is_quoted);
    postpone(finder, BEL_CDR(pair), quoting_after(BEL_CAR(pair), quoting));
    postpone(finder, BEL_CAR(pair), quoting);
}

static void take_form(Finder *finder, BelValue holder, size_t offset) {
    arena_clear(&finder->index->scratch);
    finder->seen = (Map){0};
    finder->pending.items = NULL;
    finder->pending.capacity = 0;
    add_mention(finder, &BEL_CAR(holder), offset, false);
    postpone(finder, BEL_CAR(holder), (Quoting){0});
    while (finder->pending.count > 0) {
        Pending next = finder->pending.items[--finder->pending.count];
        take_pair(finder, next.pair, next.quoting);
    }
}

// Templates

Mention *mention_in(const Index *index, const BelValue *slot) {
    const Origin *origin = (const Origin *)map_get(&index->origins, (uintptr_t)slot);
    return origin ? origin->mention : NULL;
}

static BelValue note_code(BelWalk *walk, BelValue symbol, BelValue pair) {
    for (int half = 0; half < 2; half++) {
        Mention *mention = mention_in(walk->context, half_of(pair, half));
        if (mention && mention->symbol == symbol)
            mention->is_template = mention->is_quoted;
    }
    return symbol;
}

static void find_templates(Index *index) {
    BelVM *vm = index->program->vm;
    const SourceMap *map = &index->program->source;
    BelListBuilder forms = BEL_LIST_BUILDER;
    for (int i = 0; i < map->forms.count; i++)
        bel_list_add(vm, &forms, BEL_CAR(map->forms.items[i].holder));
    BelValue builders = bel_code_builders(vm, forms.head);
    for (int i = 0; i < map->forms.count; i++) {
        BelValue holder = map->forms.items[i].holder;
        bool builds_code = bel_car(vm, BEL_CAR(holder)) == BEL_SYM(DEF) &&
                           bel_is_member(bel_element(vm, BEL_CAR(holder), 1), builders);
        bel_walk(&(BelWalk){vm, builds_code, .symbol = note_code, .context = index}, holder);
    }
}

// Declarations

bool is_declaration(Program *program, BelValue form) {
    return BEL_IS_CONS(form) && bel_is_among(program->vm, BEL_CAR(form), "import export") &&
           name_meaning(program_name(program, BEL_CAR(form))) == MEANING_LIBRARY;
}

BelValue module_in(Program *program, const SourceFile *file) {
    BelValue key = bel_symbol_named(program->vm, real_path(program->arena, file->name));
    return bel_associate(program->vm, key, program->vm->roots[BEL_ROOT_IMPORTED]);
}

// `import` leaves the names in these lists as they are written.
static void take_declaration(Finder *finder, BelValue form) {
    BelVM *vm = finder->vm;
    BelValue names = BEL_NIL, record = 0;
    BelImporter importer = bel_importer(vm);
    BelModuleFile module;
    if (bel_is_among(vm, BEL_CAR(form), "export")) {
        names = BEL_CDR(form);
        record = module_in(finder->program, finder->source);
    } else if (bel_list_length(vm, form) == 3 &&
               bel_locate_module(&importer, form, finder->source->name, &module)) {
        names = bel_element(vm, form, 2);
        record = bel_associate(vm, module.key, importer.records);
    }
    for (ptrdiff_t left = bel_list_length(vm, names); left > 0 && BEL_IS_CONS(names);
         left--, names = BEL_CDR(names)) {
        Mention *mention = mention_in(finder->index, &BEL_CAR(names));
        BelValue export = record ? bel_associate(vm, BEL_CAR(names), BEL_CDR(BEL_CDR(record))) : 0;
        if (!mention)
            continue;
        mention->symbol = export ? BEL_CDR(export) : mention->symbol;
        mention->is_template = true; // so it is taken for the global
    }
}

void find_mentions(Index *index, Program *program) {
    *index = (Index){.program = program};
    Finder finder = {.index = index, .program = program, .vm = program->vm};
    for (; finder.form < program->source.forms.count; finder.form++) {
        SourceForm form = program->source.forms.items[finder.form];
        finder.file = program->source.positions.items[form.position].file;
        finder.source = &program->source.files.items[finder.file];
        take_form(&finder, form.holder, offset_of(&finder, form.position));
        if (is_declaration(program, BEL_CAR(form.holder)))
            take_declaration(&finder, BEL_CAR(form.holder));
    }
    find_templates(index);
}

Mention *mention_at(const Index *index, int file, size_t offset) {
    for (int i = 0; i < index->mentions.count; i++) {
        Mention *mention = index->mentions.items[i];
        if (mention->file == file && mention->offset <= offset &&
            offset <= mention->offset + mention->length)
            return mention;
    }
    return NULL;
}
