// What the language server asks the compiler. It calls these through `defc`.
//
// Each question reads the program afresh, and nothing is kept once the query is freed. An answer is
// Bel data as `print` writes it, and lasts as long as the query. Lines and columns count from 0,
// and a column is in UTF-16 units. A place is (path line start end), with a real path.
//
// Only the diagnostics are of the text as it stands. For the rest it is mended first.
#ifndef BELC_QUERY_H
#define BELC_QUERY_H

typedef struct Query Query;

// `entry` is the path of the file that the program starts from.
Query *query_new(const char *entry);
void query_free(Query *query);

// Has a text stand for the file at a real path.
void query_add_buffer(Query *query, const char *path, const char *text);

// The paths of the program's files.
const char *query_files(Query *query);

// (paths . messages): the files that were read, and a (place label text hint) for each thing that
// `belc check` would say. The place may be nil.
const char *query_diagnostics(Query *query);

// An association list about the name at a place, as in belc/index/answers.h; or nil if there is
// none, or the file is not in the program.
const char *query_name(Query *query, const char *path, int line, int column);

// The names that may be written where this one is, each as (name kind global); or nil, as above.
const char *query_scope(Query *query, const char *path, int line, int column);

// What a file defines, each as (name kind place start end). The last two are those of the form.
const char *query_outline(Query *query, const char *path);

// (faults . forms): what `query_diagnostics` would give for the faults that mending leaves, and a
// (hash place) for each top-level form. See Summary, in belc/index/index.h.
const char *query_meaning(Query *query);

// A (name signature meaning is-machinery) for each entry of the manual. The query needs no entry.
const char *query_manual(Query *query);

#endif
