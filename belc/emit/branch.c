#include "belc/emit/branch.h"

#include <string.h>

// tcc's parser recurses for each block.
enum { DEEPEST = 200 };

static bool may_open_block(const Writer *w) {
    return w->program->options.for_tcc && w->indent == 4 && w->blocks.count < DEEPEST;
}

static const char *goto_text(Writer *w, const char *label) {
    return arena_format(w->arena, "    goto %s;\n", label);
}

void write_branch(Writer *w, const char *hint, const char *condition, bool truth,
                  const char *label) {
    if (!may_open_block(w)) {
        write_line(w, truth || *hint ? "if (%s%s(%s)) goto %s;" : "if (%s%s%s) goto %s;",
                   truth ? "!" : "", hint, condition, label);

        return;
    }
    write_line(w, "if (%s(%s)) {", truth ? "" : "!", condition);
    PUSH(w->arena, w->blocks, goto_text(w, label));
}

static void close_down_to(Writer *w, int count) {
    while (w->blocks.count > count) {
        write_line(w, "}");
        bel_buffer_add_text(&w->body, w->blocks.items[--w->blocks.count]);
    }
}

void close_blocks(Writer *w) {
    close_down_to(w, 0);
}

void write_branch_label(Writer *w, const char *label) {
    const char *text = goto_text(w, label);
    for (int i = w->blocks.count - 1; i >= 0; i--) {
        if (strcmp(w->blocks.items[i], text) == 0) {
            w->blocks.items[i] = "";
            close_down_to(w, i);
            break;
        }
    }
    write_named_label(w, label);
}

static void write_arm(Writer *w, Arm *arm, const void *context) {
    w->indent += 4;
    arm(w, context);
    w->indent -= 4;
}

static void write_with_slow_aside(Writer *w, const char *condition, Arm *fast, Arm *slow,
                                  const void *context) {
    const char *back = arena_format(w->arena, "back%d", ++w->label_count);
    write_line(w, "if (%s) {", condition);
    size_t start = w->body.length;
    write_arm(w, slow, context);
    write_line(w, "goto %s;", back);
    PUSH(w->arena, w->blocks,
         w->body.failed ? "" : arena_format(w->arena, "%s", w->body.bytes + start));
    bel_buffer_truncate(&w->body, start);
    if (fast)
        fast(w, context);
    write_named_label(w, back);
}

void write_choice(Writer *w, const char *condition, Arm *fast, Arm *slow, const void *context) {
    if (may_open_block(w)) {
        write_with_slow_aside(w, condition, fast, slow, context);
        return;
    }
    write_line(w, "if (%sBEL_LIKELY(%s)) {", fast ? "" : "!", condition);
    if (fast) {
        write_arm(w, fast, context);
        write_line(w, "} else {");
    }
    write_arm(w, slow, context);
    write_line(w, "}");
}
