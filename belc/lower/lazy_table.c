#include "belc/lower/lazy_table.h"

// Until the table is finished, a list is the offset of the end of its link in `links`.
int lazy_link(Arena *arena, LazyTable *table, int number, int rest) {
    uintptr_t key = (uintptr_t)(rest + 1) << 32 | (uint32_t)number;
    if (!map_get(&table->shared, key)) {
        PUSH(arena, table->links, number);
        PUSH(arena, table->links, rest);
        map_set(arena, &table->shared, key, (uintptr_t)table->links.count);
    }
    return (int)map_get(&table->shared, key);
}

static int final_index(const LazyTable *table, int list) {
    return list ? table->sites.count + list - 2 : 0;
}

Numbers finish_lazy_table(Arena *arena, const LazyTable *table) {
    Numbers elements = {0};
    for (int i = 0; table->links.count > 0 && i < table->sites.count; i++)
        PUSH(arena, elements, final_index(table, table->sites.items[i]));
    for (int i = 0; i < table->links.count; i += 2) {
        PUSH(arena, elements, table->links.items[i]);
        PUSH(arena, elements, final_index(table, table->links.items[i + 1]));
    }
    return elements;
}
