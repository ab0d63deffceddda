#include "belc/index/query.h"

#include "belc/check/check.h"
#include "belc/check/standard_files.h"
#include "belc/command/manual.h"
#include "belc/driver/stack.h"
#include "belc/front/analyse.h"
#include "belc/front/source.h"
#include "belc/index/answers.h"
#include "rt/io/printer.h"

// Returns the answer, as a value of the program's VM.
typedef BelValue Question(Query *query, Program *program);

struct Query {
    Arena arena;
    const char *entry;
    Buffers buffers;
    BelBuffer answer;

    // Of the present question.
    Question *question;
    const char *path;
    int line, column;
    Index index;
};

// A question gives this if it should be asked again, of mended text.
#define UNREADABLE BEL_FAIL

Query *query_new(const char *entry) {
    Arena arena = {0};
    Query *query = NEW(&arena, Query);
    query->entry = arena_format(&arena, "%s", entry);
    query->arena = arena;
    query->buffers = buffers_new(&query->arena);
    return query;
}

void query_free(Query *query) {
    Arena arena = query->arena;
    bel_buffer_free(&query->answer);
    arena_free(&arena);
}

void query_add_buffer(Query *query, const char *path, const char *text) {
    Arena *arena = &query->arena;
    PUSH(arena, query->buffers.open,
         (Buffer){arena_format(arena, "%s", path), arena_format(arena, "%s", text)});
}

static bool print_answer(Program *program, void *context) {
    Query *query = context;
    BelValue answer = query->question(query, program);
    if (answer != UNREADABLE)
        bel_print(program->vm, &query->answer, answer, 0);
    return answer != UNREADABLE;
}

static bool try_question(Query *query, bool mends) {
    Arena arena = {0};
    Program program;
    bool is_answered = program_open(&program, &arena, (Options){0});
    program.file_system = &query->buffers.system;
    query->buffers.mender = mends ? program.vm : NULL;
    query->index = (Index){0};
    bel_buffer_reset(&query->answer);
    is_answered = is_answered && with_compiler_stack(&program, print_answer, query);
    arena_free(&query->index.scratch);
    program_close(&program);
    arena_free(&arena);
    return is_answered && !query->answer.failed;
}

// Text is mended only if need be, since a program may have a syntax of its own. Short of memory
// there is no answer.
static const char *ask(Query *query, Question *question) {
    query->question = question;
    return try_question(query, false) || try_question(query, true) ? query->answer.bytes : "nil";
}

static bool read_program(Query *query, Program *program) {
    program->options.reads_on = query->buffers.mender != NULL;
    return source_add_file(program, query->entry) || program->options.reads_on;
}

static bool index_program(Query *query, Program *program) {
    if (!read_program(query, program))
        return false;
    analyse_program(program);
    find_mentions(&query->index, program);
    return true;
}

static const Mention *resolve_cursor(Query *query) {
    const Mention *mention =
        mention_at_cursor(&query->index, query->path, query->line, query->column);
    if (mention)
        resolve_symbol(&query->index, mention->symbol);
    return mention;
}

// The questions

static BelValue list_files(Query *query, Program *program) {
    return read_program(query, program) ? answer_files(program) : UNREADABLE;
}

const char *query_files(Query *query) {
    return ask(query, list_files);
}

static BelValue diagnose(Query *query, Program *program) {
    bool is_module = holds_standard_module(program, query->entry);
    program->options.library = !is_module && holds_library(program, query->entry);
    if ((is_module ? add_standard_module : source_add_file)(program, query->entry))
        check(program, CHECK_ALONE, &program->errors);
    return bel_cons(program->vm, answer_files(program), answer_messages(program));
}

const char *query_diagnostics(Query *query) {
    return ask(query, diagnose);
}

static BelValue describe_name(Query *query, Program *program) {
    if (!index_program(query, program))
        return UNREADABLE;
    const Mention *mention = resolve_cursor(query);
    return mention ? answer_name(&query->index, &query->buffers, mention) : BEL_NIL;
}

static BelValue describe_scope(Query *query, Program *program) {
    if (!index_program(query, program))
        return UNREADABLE;
    const Mention *mention = resolve_cursor(query);
    return mention ? answer_scope(&query->index, mention) : BEL_NIL;
}

static Query *with_cursor(Query *query, const char *path, int line, int column) {
    query->path = path;
    query->line = line;
    query->column = column;
    return query;
}

const char *query_name(Query *query, const char *path, int line, int column) {
    return ask(with_cursor(query, path, line, column), describe_name);
}

const char *query_scope(Query *query, const char *path, int line, int column) {
    return ask(with_cursor(query, path, line, column), describe_scope);
}

static BelValue list_definitions(Query *query, Program *program) {
    return index_program(query, program) ? answer_outline(&query->index, query->path) : UNREADABLE;
}

const char *query_outline(Query *query, const char *path) {
    query->path = path;
    return ask(query, list_definitions);
}

static BelValue describe_meaning(Query *query, Program *program) {
    if (!index_program(query, program))
        return UNREADABLE;
    BelValue faults = answer_messages(program);
    return bel_cons(program->vm, faults, answer_forms(&query->index));
}

const char *query_meaning(Query *query) {
    return ask(query, describe_meaning);
}

static BelValue list_manual(Query *query, Program *program) {
    BelVM *vm = program->vm;
    Manual manual = manual_read(&query->arena);
    BelListBuilder entries = BEL_LIST_BUILDER;
    for (int i = 0; i < manual.count; i++) {
        const ManualEntry *entry = &manual.items[i];
        bel_list_add(vm, &entries,
                     BEL_LIST(vm, answer_string(vm, entry->name),
                              answer_string(vm, entry->signature),
                              answer_string(vm, entry->meaning), bel_truth(entry->is_machinery)));
    }
    return entries.head;
}

const char *query_manual(Query *query) {
    return ask(query, list_manual);
}
