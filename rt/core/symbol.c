#include "rt/core/hash.h"
#include "rt/core/text.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 2048 };

static uint32_t hash_name(const BelVM *vm, const char *name, size_t length) {
    uint64_t hash = bel_hash_mix(vm, 0, length), word = 0;
    for (size_t i = 0; i < length; i++) {
        word = word << 8 | (unsigned char)name[i];
        if (i % 8 == 7)
            hash = bel_hash_mix(vm, hash, word);
    }
    return (uint32_t)bel_hash_mix(vm, bel_hash_mix(vm, hash, word), 0);
}

static uint32_t *bucket_of(BelSymbolTable *table, uint32_t hash) {
    return &table->buckets[hash & (table->capacity - 1)];
}

static void link_entries(BelSymbolTable *table) {
    memset(table->buckets, 0, table->capacity * sizeof(uint32_t));
    table->free = 0;
    for (uint32_t i = table->count; i-- > 0;) {
        BelSymbol *entry = &table->entries[i];
        uint32_t *list = entry->name ? bucket_of(table, entry->hash) : &table->free;
        entry->next = *list;
        *list = i + 1;
    }
}

static void grow(BelVM *vm) {
    BelSymbolTable *table = &vm->symbols;
    size_t capacity = table->capacity ? 2 * (size_t)table->capacity : FIRST_CAPACITY;
    if (capacity > UINT32_MAX)
        bel_out_of_memory(vm);
    table->entries = bel_reallocate(vm, table->entries, capacity * sizeof(BelSymbol));
    table->buckets = bel_reallocate(vm, table->buckets, capacity * sizeof(uint32_t));
    table->capacity = (uint32_t)capacity;
    link_entries(table);
}

static BelValue intern(BelVM *vm, const char *name, size_t length, bool copy) {
    BelSymbolTable *table = &vm->symbols;
    uint32_t hash = hash_name(vm, name, length);
    for (uint32_t i = *bucket_of(table, hash); i; i = table->entries[i - 1].next) {
        const BelSymbol *entry = &table->entries[i - 1];
        if (entry->hash == hash && entry->length == length &&
            (length == 0 || memcmp(entry->name, name, length) == 0))
            return BEL_SYMBOL(i - 1);
    }
    if (length > UINT32_MAX)
        bel_out_of_memory(vm);
    if (!table->free && table->count == table->capacity)
        grow(vm);
    if (copy) {
        char *owned = bel_reallocate(vm, NULL, length + 1);
        if (length > 0)
            memcpy(owned, name, length);
        owned[length] = '\0';
        name = owned;
        bel_heap_pressure(vm, length + 2 * sizeof(BelSymbol));
    }
    uint32_t index = table->free ? table->free - 1 : table->count++;
    if (table->free)
        table->free = table->entries[index].next;
    uint32_t *bucket = bucket_of(table, hash);
    table->entries[index] = (BelSymbol){
        .name = name, .length = (uint32_t)length, .hash = hash, .next = *bucket, .owns_name = copy};
    table->entries[index].is_ascii = bel_are_ascii(name, length);
    *bucket = index + 1;
    return BEL_SYMBOL(index);
}

BelValue bel_intern(BelVM *vm, const char *name, size_t length) {
    return intern(vm, name, length, true);
}

BelValue bel_intern_static(BelVM *vm, const char *name, size_t length) {
    return intern(vm, name, length, false);
}

BelValue bel_symbol_named(BelVM *vm, const char *name) {
    return bel_intern(vm, name, strlen(name));
}

BelSymbol *bel_symbol(BelVM *vm, BelValue symbol) {
    return &vm->symbols.entries[symbol >> 3];
}

void bel_symbols_init(BelVM *vm) {
#define NAME(id, name) name,
    static const char *const names[] = {BEL_FIXED_SYMBOLS(NAME)};
#undef NAME
    grow(vm);
    for (size_t i = 0; i < BEL_FIXED_SYMBOL_COUNT; i++)
        bel_intern_static(vm, names[i], strlen(names[i]));
}

static void release(BelSymbol *entry) {
    if (entry->owns_name)
        free((char *)entry->name);
    *entry = (BelSymbol){0};
}

void bel_symbols_free(BelVM *vm) {
    for (uint32_t i = 0; i < vm->symbols.count; i++)
        release(&vm->symbols.entries[i]);
    free(vm->symbols.entries);
    free(vm->symbols.buckets);
}

void bel_symbols_sweep(BelVM *vm) {
    BelSymbolTable *table = &vm->symbols;
    for (uint32_t i = BEL_FIXED_SYMBOL_COUNT; i < table->count; i++) {
        BelSymbol *entry = &table->entries[i];
        if (entry->marked || entry->variable)
            vm->heap.old_bytes += entry->owns_name ? entry->length + 2 * sizeof(BelSymbol) : 0;
        else
            release(entry);
        entry->marked = false;
    }
    link_entries(table);
}
