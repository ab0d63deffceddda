// The executables of `belc run -O`, kept in a folder of the user's own.
//
// Each file is named after a hash of its key, and ends with the whole key and a checksum. So one
// rename adds an entry, two programs with the same hash cannot be confused, and a damaged entry is
// never run.
#ifndef BELC_CACHE_H
#define BELC_CACHE_H

#include "belc/command/system_cc.h"

typedef struct CacheEntry {
    const char *folder; // null if there is no private one
    const char *path;
    BelBuffer key; // all that the executable depends on
} CacheEntry;

// The entry for a program whose source has been read.
CacheEntry cache_entry(const Program *program, const BuildOptions *options);
void cache_entry_free(CacheEntry *entry);

// These return a descriptor of the executable, or -1: quietly if it is not in the cache, and with a
// complaint if it cannot be added. With no cache to add it to, it is put in memory.
int cache_find(const CacheEntry *entry);
int cache_add(const CacheEntry *entry, BelBuffer *executable, bool reusable);

#endif
