// A hash that is the same in every run, so that it can name things.
#ifndef BELC_HASH_H
#define BELC_HASH_H

#include <stddef.h>
#include <stdint.h>

uint64_t hash_bytes(const char *bytes, size_t length);

#endif
