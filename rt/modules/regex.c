// The natives of the module `regex`, on PCRE2. Patterns and texts are Unicode throughout.
#include "rt/core/native.h"
#include "rt/data/host.h"
#include "rt/gc/heap.h"
#include "rt/import/standard.h"
#include "rt/io/saved_text.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <stdlib.h>
#include <string.h>

enum { MESSAGE_BYTES = 256, MATCH_LIMIT = 50000000 };

typedef struct Pattern {
    pcre2_code *code;
    pcre2_match_context *limits;
    pcre2_match_data *match; // null between searches, as it keeps the memory used for backtracking
} Pattern;

static void end_search(Pattern *pattern) {
    pcre2_match_data_free(pattern->match);
    pattern->match = NULL;
}

static void finalize(void *data) {
    Pattern *pattern = data;
    if (!pattern)
        return;
    end_search(pattern);
    pcre2_match_context_free(pattern->limits);
    pcre2_code_free(pattern->code);
    free(pattern);
}

static const BelClass pattern_class = {"regex", finalize};

static const char *message_for(int error, char message[MESSAGE_BYTES]) {
    pcre2_get_error_message(error, (PCRE2_UCHAR *)message, MESSAGE_BYTES);
    return message;
}

static BelValue compile(BelVM *vm, BelValue source) {
    const BelBuffer *text = bel_scratch_string(vm, source, "a pattern is a string");
    if (!text)
        return BEL_FAIL;
    BelValue object = bel_host_object(vm, &pattern_class, NULL);
    Pattern *pattern = bel_reallocate(vm, NULL, sizeof *pattern);
    *pattern = (Pattern){.limits = pcre2_match_context_create(NULL)};
    bel_host_object_of(object)->data = pattern;
    if (!pattern->limits)
        bel_out_of_memory(vm);
    int error;
    size_t offset, size;
    pattern->code =
        pcre2_compile((PCRE2_SPTR)text->bytes, text->length,
                      PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C, &error, &offset, NULL);
    if (!pattern->code) {
        char message[MESSAGE_BYTES];
        size_t before = bel_text_count((BelText){.bytes = text->bytes, .length = offset});
        return bel_fail(vm, "bad-regex",
                        bel_format_detail(vm, "%s, at character %zu of the pattern",
                                          message_for(error, message), before + 1),
                        source);
    }
    pcre2_pattern_info(pattern->code, PCRE2_INFO_SIZE, &size);
    bel_heap_pressure(vm, size);
    return object;
}

static Pattern *pattern_argument(BelVM *vm, BelValue object) {
    if (bel_has_kind(object, BEL_KIND_HOST) && bel_host_object_of(object)->kind == &pattern_class)
        return bel_host_object_of(object)->data;
    bel_fail(vm, "mistype", "this needs a compiled pattern", object);
    return NULL;
}

// A (symbol . number) for each named group.
static BelValue group_names(BelVM *vm, BelValue object) {
    const Pattern *pattern = pattern_argument(vm, object);
    if (!pattern)
        return BEL_FAIL;
    uint32_t count, size;
    const unsigned char *entry; // two bytes of the number, and then the name
    pcre2_pattern_info(pattern->code, PCRE2_INFO_NAMECOUNT, &count);
    pcre2_pattern_info(pattern->code, PCRE2_INFO_NAMEENTRYSIZE, &size);
    pcre2_pattern_info(pattern->code, PCRE2_INFO_NAMETABLE, &entry);
    BelValue names = BEL_NIL;
    for (; count > 0; count--, entry += size) {
        BelValue name = bel_intern(vm, (const char *)entry + 2, strlen((const char *)entry + 2));
        names = bel_cons(vm, bel_cons(vm, name, BEL_FIX(entry[0] << 8 | entry[1])), names);
    }
    return names;
}

// Searching

typedef struct Search {
    BelGathered text;
    Pattern *pattern;
    size_t offset;    // where the last match ended
    uint32_t options; // for the next match
} Search;

static bool begin_search(BelVM *vm, Search *search, BelValue object, BelValue string) {
    *search = (Search){.pattern = pattern_argument(vm, object)};
    Pattern *pattern = search->pattern;
    if (!pattern || !bel_gathered_from_string(vm, string, &search->text))
        return false;
    end_search(pattern);
    pattern->match = pcre2_match_data_create_from_pattern(pattern->code, NULL);
    if (!pattern->match)
        bel_out_of_memory(vm);
    bel_heap_fit_machine(vm);
    size_t kilobytes = vm->heap.max_bytes / 4 / 1024;
    pcre2_set_heap_limit(pattern->limits, kilobytes < UINT32_MAX ? kilobytes : UINT32_MAX);
    pcre2_set_match_limit(pattern->limits, MATCH_LIMIT);
    return true;
}

static BelValue fail_search(BelVM *vm, int error) {
    char message[MESSAGE_BYTES];
    if (error == PCRE2_ERROR_MATCHLIMIT || error == PCRE2_ERROR_HEAPLIMIT ||
        error == PCRE2_ERROR_DEPTHLIMIT)
        return bel_fail(vm, "regex-limit", "the pattern backtracks too much on this text",
                        BEL_MISSING);
    return bel_fail(vm, "bad-regex", bel_format_detail(vm, "%s", message_for(error, message)),
                    BEL_MISSING);
}

static BelValue part_of(const Search *search, size_t start, size_t end) {
    if (start >= end)
        return BEL_NIL;
    return bel_packed_string(search->text.vm, search->text.start + start, end - start);
}

// The whole of the next match and then its groups; or nil. As in Perl, an empty match may follow
// one that is not empty, but not another in the same place.
static BelValue next_match(Search *search) {
    BelVM *vm = search->text.vm;
    const Pattern *pattern = search->pattern;
    int status = pcre2_match(pattern->code, (PCRE2_SPTR)search->text.start,
                             (size_t)(search->text.end - search->text.start), search->offset,
                             search->options, pattern->match, pattern->limits);
    if (status < 0)
        return status == PCRE2_ERROR_NOMATCH ? BEL_NIL : fail_search(vm, status);
    const size_t *bounds = pcre2_get_ovector_pointer(pattern->match);
    BelValue parts = BEL_NIL;
    for (size_t i = pcre2_get_ovector_count(pattern->match); i-- > 0;) {
        BelValue part =
            i < (size_t)status ? part_of(search, bounds[2 * i], bounds[2 * i + 1]) : BEL_NIL;
        parts = bel_cons(vm, part, parts);
    }
    search->options = PCRE2_NO_UTF_CHECK | (bounds[0] == bounds[1] ? PCRE2_NOTEMPTY_ATSTART : 0);
    search->offset = bounds[1];
    return parts;
}

static size_t match_start(const Search *search) {
    return pcre2_get_ovector_pointer(search->pattern->match)[0];
}

// The position of the first match, followed by the match; or nil.
static BelValue first_match(BelVM *vm, BelValue object, BelValue string) {
    Search search;
    if (!begin_search(vm, &search, object, string))
        return BEL_FAIL;
    BelValue match = next_match(&search);
    if (match != BEL_NIL && match != BEL_FAIL) {
        BelText before = {.bytes = search.text.start, .length = match_start(&search)};
        match = bel_cons(vm, BEL_FIX(bel_text_count(before) + 1), match);
    }
    end_search(search.pattern);
    return match;
}

// The matches, with the text before, between and after them: (text match text match text).
static BelValue cut_at_matches(BelVM *vm, BelValue object, BelValue string) {
    Search search;
    if (!begin_search(vm, &search, object, string))
        return BEL_FAIL;
    BelListBuilder pieces = BEL_LIST_BUILDER;
    BelValue match;
    size_t start = 0;
    for (; (match = next_match(&search)) != BEL_NIL && match != BEL_FAIL; start = search.offset) {
        bel_list_add(vm, &pieces, part_of(&search, start, match_start(&search)));
        bel_list_add(vm, &pieces, match);
    }
    end_search(search.pattern);
    bel_list_add(vm, &pieces,
                 part_of(&search, start, (size_t)(search.text.end - search.text.start)));
    return match == BEL_FAIL ? match : pieces.head;
}

// PCRE2 says how much room it needs when it has too little, so this takes at most two tries.
static BelValue substitute(BelVM *vm, BelValue object, BelValue string, BelValue replacement) {
    const uint32_t options =
        PCRE2_SUBSTITUTE_GLOBAL | PCRE2_SUBSTITUTE_OVERFLOW_LENGTH | PCRE2_SUBSTITUTE_UNSET_EMPTY;
    BelBuffer *new_text = &bel_scratch(vm)->token;
    bel_buffer_reset(new_text);
    if (!bel_buffer_add_string(vm, new_text, replacement))
        return bel_fail(vm, "mistype", "a replacement is a string or a function", replacement);
    bel_scratch_check(vm, new_text);
    Search search;
    if (!begin_search(vm, &search, object, string))
        return BEL_FAIL;
    Pattern *pattern = search.pattern;
    size_t length = (size_t)(search.text.end - search.text.start);
    size_t room = length + length / 4 + new_text->length + 1;
    PCRE2_UCHAR *out = NULL;
    int status = PCRE2_ERROR_NOMEMORY;
    for (int tries = 0; tries < 2 && status == PCRE2_ERROR_NOMEMORY; tries++) {
        out = (PCRE2_UCHAR *)bel_fields(bel_new_source(vm, room).source);
        status = pcre2_substitute(pattern->code, (PCRE2_SPTR)search.text.start, length, 0, options,
                                  pattern->match, pattern->limits, (PCRE2_SPTR)new_text->bytes,
                                  new_text->length, out, &room);
    }
    end_search(pattern);
    return status < 0 ? fail_search(vm, status) : bel_packed_string(vm, (char *)out, room);
}

BEL_MODULE_NATIVES(regex, BEL_IS_STRING_NATIVE, BEL_MODULE_NATIVE("%compile", compile, 1),
                   BEL_MODULE_NATIVE("%group-names", group_names, 1),
                   BEL_MODULE_NATIVE("%first-match", first_match, 2),
                   BEL_MODULE_NATIVE("%cut-at-matches", cut_at_matches, 2),
                   BEL_MODULE_NATIVE("%substitute", substitute, 3));
