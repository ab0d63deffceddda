#include "tests/differential/grammar.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct Parser {
    Arena *arena;
    Grammar *grammar;
    VECTOR(Kind *) section;
    int line;
} Parser;

static void require(const Parser *parser, bool condition, const char *problem) {
    if (condition)
        return;
    fprintf(stderr, "differ: line %d of the grammar: %s\n", parser->line, problem);
    exit(2);
}

Kind *grammar_kind(Arena *arena, Grammar *grammar, const char *name) {
    for (int i = 0; i < grammar->kinds.count; i++)
        if (strcmp(grammar->kinds.items[i]->name, name) == 0)
            return grammar->kinds.items[i];
    Kind *kind = NEW(arena, Kind);
    kind->name = arena_format(arena, "%s", name);
    PUSH(arena, grammar->kinds, kind);
    return kind;
}

unsigned grammar_feature(const Grammar *grammar, const char *name) {
    for (int i = 0; i < grammar->features.count; i++)
        if (strcmp(grammar->features.items[i].name, name) == 0)
            return 1U << i;
    return 0;
}

static char *next_word(char **text) {
    char *word = *text + strspn(*text, " ");
    *text = word + strcspn(word, " ");
    if (**text)
        *(*text)++ = '\0';
    return word;
}

static Piece parse_hole(Parser *parser, char **text) {
    char *inside = *text + 1;
    char *end = strchr(inside, '}');
    require(parser, end != NULL, "a hole is not closed");
    *end = '\0';
    *text = end + 1;
    const char *name = next_word(&inside);
    bool is_closed = *inside == '!';
    inside += is_closed;
    require(parser, !inside[strspn(inside, "abcdefghijklmnopqrstuvwxyz")], "a name is no letter");
    return (Piece){.type = PIECE_HOLE,
                   .text = inside,
                   .is_closed = is_closed,
                   .kind = strcmp(name, "same") ? grammar_kind(parser->arena, parser->grammar, name)
                                                : NULL};
}

static bool is_name(const char *text) {
    return (text[0] == '?' || text[0] == '$') && islower((unsigned char)text[1]);
}

static Piece parse_piece(Parser *parser, char **text) {
    const char *start = *text;
    if (*start == '{')
        return parse_hole(parser, text);
    if (is_name(start)) {
        *text += 2;
        return (Piece){.type = *start == '?' ? PIECE_NEW_NAME : PIECE_OLD_NAME,
                       .letter = start[1] - 'a'};
    }
    while (**text && **text != '{' && !is_name(*text))
        ++*text;
    return (Piece){.text = arena_format(parser->arena, "%.*s", (int)(*text - start), start)};
}

static void parse_rule(Parser *parser, const char *weight, char *text) {
    Rule *rule = NEW(parser->arena, Rule);
    rule->index = parser->grammar->rule_count++;
    rule->is_leaf = *weight == '.';
    rule->weight = atoi(weight + rule->is_leaf);
    require(parser, rule->weight > 0, "a rule has no weight");
    while (*(text += strspn(text, " ")) == '#') {
        unsigned feature = grammar_feature(parser->grammar, next_word(&text) + 1);
        require(parser, feature != 0, "there is no such feature");
        rule->features |= feature;
    }
    while (*text) {
        Piece piece = parse_piece(parser, &text);
        rule->holes += piece.type == PIECE_HOLE;
        PUSH(parser->arena, rule->pieces, piece);
    }
    for (int i = 0; i < parser->section.count; i++)
        PUSH(parser->arena, parser->section.items[i]->rules, rule);
}

static void parse_names(Parser *parser, char *text) {
    const char *letters = next_word(&text);
    bool may_shadow = strcmp(next_word(&text), "shadow") == 0;
    for (; *letters; letters++) {
        require(parser, *letters >= 'a' && *letters <= 'z', "a name is no letter");
        parser->grammar->classes[*letters - 'a'] = parser->line;
        parser->grammar->may_shadow[*letters - 'a'] = may_shadow;
    }
}

static void parse_line(Parser *parser, char *text) {
    Arena *arena = parser->arena;
    Grammar *grammar = parser->grammar;
    const char *first = next_word(&text);
    if (strcmp(first, "=") == 0) {
        parser->section.count = 0;
        while (*text)
            PUSH(arena, parser->section, grammar_kind(arena, grammar, next_word(&text)));
    } else if (strcmp(first, "names") == 0) {
        parse_names(parser, text);
    } else if (strcmp(first, "feature") == 0) {
        require(parser, grammar->features.count < MOST_FEATURES, "there are too many features");
        const char *name = next_word(&text);
        PUSH(arena, grammar->features, (Feature){name, atoi(text)});
    } else if (strcmp(first, "prelude") == 0) {
        grammar->prelude = arena_format(arena, "%s%s ", grammar->prelude, text);
    } else if (*first && *first != ';') {
        parse_rule(parser, first, text);
    }
}

// A line that starts with a space goes on from the one before.
static char *next_line(char **text, int *number) {
    char *line = *text;
    char *out = line;
    char *in = line;
    for (; *in && !(*in == '\n' && in[1] != ' '); in++) {
        if (*in == '\n') {
            in += strspn(in + 1, " ");
            ++*number;
        }
        *out++ = *in;
    }
    *text = *in ? in + 1 : in;
    *out = '\0';
    ++*number;
    return line;
}

void grammar_parse(Arena *arena, Grammar *grammar, char *text) {
    *grammar = (Grammar){.prelude = ""};
    Parser parser = {.arena = arena, .grammar = grammar};
    while (*text)
        parse_line(&parser, next_line(&text, &parser.line));
    for (int i = 0; i < grammar->kinds.count; i++) {
        const Kind *kind = grammar->kinds.items[i];
        require(&parser, kind->rules.count > 0 && kind->rules.items[0]->is_leaf,
                arena_format(arena, "%s does not start with a leaf", kind->name));
    }
}
