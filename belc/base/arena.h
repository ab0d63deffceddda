// The compiler's memory: an arena that is freed whole, and vectors and maps that live in it.
#ifndef BELC_ARENA_H
#define BELC_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Arena {
    struct ArenaBlock *blocks;
    char *next, *end;
    int block_count;
    // If set, it hears of each block before that is allocated, and of 0 bytes if that fails. It may
    // leave by a jump, and must after a failure.
    void (*growing)(void *context, size_t bytes);
    void *context;
} Arena;

// Returns zeroed memory. If there is none, the command ends with a message.
void *arena_allocate(Arena *arena, size_t bytes);
void *arena_copy(Arena *arena, const void *memory, size_t bytes);
char *arena_format(Arena *arena, const char *format, ...) __attribute__((format(printf, 2, 3)));

// Frees all but one block, to be used again.
void arena_clear(Arena *arena);
void arena_free(Arena *arena);

#define NEW(arena, Type) ((Type *)arena_allocate(arena, sizeof(Type)))
#define NEW_ARRAY(arena, Type, count) \
    ((Type *)arena_allocate(arena, sizeof(Type) * (size_t)(count)))

// Starts zeroed.
#define VECTOR(Type) \
    struct { \
        Type *items; \
        int count, capacity; \
    }

void *vector_make_room(Arena *arena, void *items, int count, int *capacity, size_t size);

#define PUSH(arena, vector, ...) \
    ((vector).items = vector_make_room(arena, (vector).items, (vector).count, &(vector).capacity, \
                                       sizeof *(vector).items), \
     (vector).items[(vector).count] = (__VA_ARGS__), (void)(vector).count++)

// From words to words. It starts zeroed, and a missing key has the value 0.
typedef struct Map {
    struct MapEntry *entries;
    size_t count, capacity;
} Map;

uintptr_t map_get(const Map *map, uintptr_t key);
void map_set(Arena *arena, Map *map, uintptr_t key, uintptr_t value);

#endif
