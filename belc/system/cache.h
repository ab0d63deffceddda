// What the C compiler has made, kept in folders of the user's own.
//
// Each file is named after a hash of its key, and ends with the whole key and a checksum. So one
// rename adds an entry, two keys with the same hash cannot be confused, and a damaged entry is
// never used.
#ifndef BELC_CACHE_H
#define BELC_CACHE_H

#include "belc/base/arena.h"
#include "rt/core/buffer.h"

typedef enum CacheKind { CACHE_EXECUTABLES, CACHE_PARTS } CacheKind;

typedef struct Cache {
    Arena *arena;
    CacheKind kind;
    const char *folder; // null if there is no private one, and then nothing is found or kept
} Cache;

Cache cache_open(Arena *arena, CacheKind kind);

// A key is all that the contents depend on. The first returns a descriptor of the entry's file,
// which starts with its contents, or -1. The second fills an empty buffer.
int cache_find(const Cache *cache, const BelBuffer *key);
bool cache_read(const Cache *cache, const BelBuffer *key, BelBuffer *contents);

// Does nothing if it cannot.
void cache_add(const Cache *cache, const BelBuffer *key, const BelBuffer *contents);

// Removes the entries that were used longest ago, if there are too many.
void cache_trim(const Cache *cache);

#endif
