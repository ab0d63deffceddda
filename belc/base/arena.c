#include "belc/base/arena.h"

#include "rt/platform/kernel.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Blocks double in size, so that a small compilation clears little memory. Page faults are much of
// the cost of a large one, so that moves on to huge pages.
enum { FIRST_BLOCK_BYTES = 32 << 10, SMALL_BLOCKS = 7, HUGE_BLOCK_BYTES = 16 << 20 };

typedef struct ArenaBlock {
    struct ArenaBlock *next;
    char bytes[];
} ArenaBlock;

static char *add_block(Arena *arena, size_t bytes) {
    if (arena->growing)
        arena->growing(arena->context, bytes);
    ArenaBlock *block = calloc(1, sizeof *block + bytes);
    if (!block && arena->growing)
        arena->growing(arena->context, 0);
    if (!block) {
        fputs("belc: error: out of memory\n", stderr);
        exit(1);
    }
    if (bytes >= HUGE_BLOCK_BYTES)
        bel_prefer_huge_pages(block, bytes);
    block->next = arena->blocks;
    arena->blocks = block;
    return block->bytes;
}

void *arena_allocate(Arena *arena, size_t bytes) {
    bytes = (bytes + 7) & ~(size_t)7;
    if (!arena->next || (size_t)(arena->end - arena->next) < bytes) {
        size_t size = arena->block_count < SMALL_BLOCKS
                          ? (size_t)FIRST_BLOCK_BYTES << arena->block_count
                          : HUGE_BLOCK_BYTES;
        if (bytes > size / 4)
            return add_block(arena, bytes);
        arena->block_count++;
        arena->next = add_block(arena, size);
        arena->end = arena->next + size;
    }
    arena->next += bytes;
    return arena->next - bytes;
}

void *arena_copy(Arena *arena, const void *memory, size_t bytes) {
    void *copy = arena_allocate(arena, bytes);
    return bytes ? memcpy(copy, memory, bytes) : copy;
}

char *arena_format(Arena *arena, const char *format, ...) {
    char start[128];
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(start, sizeof start, format, arguments) + 1;
    va_end(arguments);
    if (size <= sizeof start)
        return arena_copy(arena, start, size);
    char *text = arena_allocate(arena, size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void arena_clear(Arena *arena) {
    if (!arena->blocks || arena->blocks->next || !arena->next) {
        arena_free(arena);
        return;
    }
    memset(arena->blocks->bytes, 0, (size_t)(arena->next - arena->blocks->bytes));
    arena->next = arena->blocks->bytes;
}

void arena_free(Arena *arena) {
    while (arena->blocks) {
        ArenaBlock *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    *arena = (Arena){0};
}

void *vector_make_room(Arena *arena, void *items, int count, int *capacity, size_t size) {
    if (count < *capacity)
        return items;
    *capacity = count ? 2 * count : 4;
    void *larger = arena_allocate(arena, (size_t)*capacity * size);
    return count ? memcpy(larger, items, (size_t)count * size) : larger;
}

// An entry is free if its value is 0 and its key is 0. Keys are stored plus one.
typedef struct MapEntry {
    uintptr_t key, value;
} MapEntry;

static MapEntry *find_entry(const Map *map, uintptr_t stored_key) {
    size_t index = stored_key * 0x9E3779B97F4A7C15U >> 32;
    for (;; index++) {
        MapEntry *entry = &map->entries[index & (map->capacity - 1)];
        if (entry->key == stored_key || entry->key == 0)
            return entry;
    }
}

uintptr_t map_get(const Map *map, uintptr_t key) {
    return map->capacity ? find_entry(map, key + 1)->value : 0;
}

static void grow_map(Arena *arena, Map *map) {
    Map old = *map;
    map->capacity = old.capacity ? 4 * old.capacity : 16;
    map->entries = NEW_ARRAY(arena, MapEntry, map->capacity);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].key)
            *find_entry(map, old.entries[i].key) = old.entries[i];
}

void map_set(Arena *arena, Map *map, uintptr_t key, uintptr_t value) {
    if (3 * map->count >= 2 * map->capacity)
        grow_map(arena, map);
    MapEntry *entry = find_entry(map, key + 1);
    map->count += entry->key == 0;
    *entry = (MapEntry){key + 1, value};
}
