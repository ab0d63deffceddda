#include "belc/emit/hash.h"

#include <string.h>

// It takes a word at a time, since the cache sums a whole executable at each run.
uint64_t hash_bytes(const char *bytes, size_t length) {
    uint64_t sum = length;
    for (size_t i = 0; i < length; i += sizeof sum) {
        uint64_t word = 0;
        if (length - i >= sizeof word)
            memcpy(&word, bytes + i, sizeof word);
        else
            memcpy(&word, bytes + i, length - i);
        sum = (sum ^ word) * 0x9E3779B97F4A7C15;
        sum ^= sum >> 32;
    }
    return sum;
}
