// The system's C compiler and belc's runtime: where they are, and which options they are given.
#ifndef BELC_TOOLCHAIN_H
#define BELC_TOOLCHAIN_H

#include "belc/emit/emit.h"

typedef VECTOR(const char *) Words;

typedef struct BuildOptions {
    bool is_static;
    bool debug;
    Words include_flags; // -IDIRECTORY
    Words link_flags;    // -LDIRECTORY and -lNAME
} BuildOptions;

void add_word(Arena *arena, Words *words, const char *word);

// Splits at spaces, with quotes as in the shell, but expands nothing. Accepts null.
void add_words(Arena *arena, Words *words, const char *text);

// The folder that BELC_RUNTIME names, or null. It holds libbel.a, and may hold GMP.
const char *chosen_runtime_folder(void);

// The path of libbel.a, or null.
const char *find_runtime(Arena *arena);

// tcc takes few of the others' options, and is quick enough not to need its work divided.
bool uses_tcc(Arena *arena);

// CC, belc's own options and CFLAGS.
Words compiler_command(Arena *arena, const Emitted *emitted, const BuildOptions *options);

// Whether a command has an option that starts in this way.
bool has_option(const Words *command, const char *start);

// These add text that changes whenever the C compiler or its options do. That of the second also
// changes with belc, its runtime and the options for linking.
void describe_compiler(Arena *arena, const Words *command, BelBuffer *text);
void describe_toolchain(Arena *arena, const BuildOptions *options, BelBuffer *text);

#endif
