// The scratch stack and the table of marks.
#include "rt/io/scratch.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/io/stream.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 64, KEPT_STACK = 4096, BLOCK_WORDS = 64 };

BelScratch *bel_scratch(BelVM *vm) {
    return &vm->streams->scratch;
}

void bel_scratch_free(BelScratch *scratch) {
    bel_buffer_free(&scratch->text);
    bel_buffer_free(&scratch->token);
    free(scratch->marks.slots);
    free(scratch->met.slots);
    free(scratch->stack);
    *scratch = (BelScratch){0};
}

static void reset_marks(BelMarks *marks) {
    if (marks->capacity > FIRST_CAPACITY) {
        free(marks->slots);
        *marks = (BelMarks){0};
    } else if (marks->count) {
        memset(marks->slots, 0, marks->capacity * sizeof(BelMark));
        marks->count = 0;
    }
}

void bel_scratch_reset(BelScratch *scratch) {
    reset_marks(&scratch->marks);
    reset_marks(&scratch->met);
    if (scratch->stack_capacity > KEPT_STACK) {
        free(scratch->stack);
        scratch->stack = NULL;
        scratch->stack_capacity = 0;
    }
    scratch->depth = 0;
}

BelBuffer *bel_scratch_text(BelVM *vm) {
    BelBuffer *text = &bel_scratch(vm)->text;
    bel_buffer_reset(text);
    return text;
}

void bel_scratch_check(BelVM *vm, BelBuffer *buffer) {
    if (!buffer->bytes)
        bel_buffer_add_text(buffer, "");
    if (buffer->failed) {
        bel_buffer_free(buffer);
        bel_out_of_memory(vm);
    }
}

BelBuffer *bel_scratch_string(BelVM *vm, BelValue string, const char *detail) {
    BelBuffer *text = bel_scratch_text(vm);
    if (!bel_buffer_add_string(vm, text, string)) {
        bel_fail(vm, "mistype", detail, string);
        return NULL;
    }
    bel_scratch_check(vm, text);
    return text;
}

void bel_scratch_push(BelVM *vm, BelScratch *scratch, BelValue value) {
    if (scratch->depth == scratch->stack_capacity) {
        size_t capacity = scratch->depth ? scratch->depth * 2 : FIRST_CAPACITY;
        scratch->stack = bel_reallocate(vm, scratch->stack, capacity * sizeof(BelValue));
        scratch->stack_capacity = capacity;
    }
    scratch->stack[scratch->depth++] = value;
}

// The slot that holds the key, or else the free one where it belongs.
static BelMark *probe(const BelMarks *marks, BelValue key) {
    size_t index = (size_t)((uint64_t)key * 0x9E3779B97F4A7C15u >> 28);
    for (;; index++) {
        BelMark *mark = &marks->slots[index & (marks->capacity - 1)];
        if (mark->key == key || !mark->key)
            return mark;
    }
}

static void grow(BelVM *vm, BelMarks *marks) {
    BelMarks old = *marks;
    size_t capacity = old.capacity ? old.capacity * 2 : FIRST_CAPACITY;
    BelMark *slots = calloc(capacity, sizeof(BelMark));
    if (!slots)
        bel_out_of_memory(vm);
    *marks = (BelMarks){slots, old.count, capacity};
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].key)
            *probe(marks, old.slots[i].key) = old.slots[i];
    free(old.slots);
}

BelMark *bel_mark_find(const BelMarks *marks, BelValue key) {
    BelMark *mark = marks->count ? probe(marks, key) : NULL;
    return mark && mark->key ? mark : NULL;
}

BelMark *bel_mark_add(BelVM *vm, BelMarks *marks, BelValue key) {
    if (marks->count * 3 >= marks->capacity * 2)
        grow(vm, marks);
    BelMark *mark = probe(marks, key);
    if (!mark->key) {
        *mark = (BelMark){key, BEL_MISSING};
        marks->count++;
    }
    return mark;
}

// The pairs of one value tend to lie together, so this takes far less memory than a mark for each.
bool bel_scratch_meet(BelVM *vm, BelScratch *scratch, BelValue object) {
    size_t word = object / sizeof(BelValue), blocks = scratch->met.count;
    BelMark *block = bel_mark_add(vm, &scratch->met, word / BLOCK_WORDS);
    BelValue before = scratch->met.count == blocks ? block->value : 0;
    block->value = before | (BelValue)1 << word % BLOCK_WORDS;
    return block->value == before;
}
