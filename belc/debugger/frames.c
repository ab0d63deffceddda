#include "belc/debugger/frames.h"

#include "belc/debugger/notes.h"
#include "rt/control/global.h"
#include "rt/import/standard.h"

#include <string.h>

static const Frame no_frame = {BEL_NIL, BEL_NIL, BEL_NIL, {.function = BEL_NIL}, NULL};

BelValue frame_name(BelVM *vm, const Frame *frame) {
    BelValue f = frame->call == BEL_NIL ? BEL_NIL : bel_fields(frame->call)[CALL_FUNCTION];
    BelValue definition = frame->where.function;
    if (f == BEL_NIL)
        return BEL_NIL;
    if (definition == BEL_NIL)
        return bel_name_of(vm, f);
    bool is_inner = bel_global_value(vm, definition) != f && bel_element(vm, f, 2) != BEL_NIL;
    return is_inner ? BEL_NIL : definition;
}

// Walking

typedef struct Walk {
    BelVM *vm;
    FrameVisitor *visit;
    void *context;
    bool is_going;
    bool has_frame; // which is being gathered from its notes, the latest first
    Frame frame;
} Walk;

static bool is_in_standard_module(BelVM *vm, BelValue name) {
    const char *spelling = bel_symbol(vm, name)->name;
    size_t length = strcspn(spelling, "/");
    return spelling[length] && bel_standard_module(vm, bel_intern(vm, spelling, length));
}

// Returns whether a frame that has no form is to be shown. Its function may be one whose body is
// just a name, or one that was built for `eval`.
static bool place_by_name(BelVM *vm, Frame *frame) {
    BelValue name = frame_name(vm, frame);
    if (name == BEL_NIL || is_in_standard_module(vm, name))
        return false;
    frame->where = (BelWhere){.function = name, .spot = bel_spot_of_definition(vm, name)};
    return true;
}

static void end_frame(Walk *walk) {
    if (walk->has_frame && walk->is_going &&
        (walk->frame.form != BEL_NIL || place_by_name(walk->vm, &walk->frame)))
        walk->is_going = walk->visit(walk->context, &walk->frame);
    walk->has_frame = false;
}

// A call that has evaluated nothing, as when its arguments do not match, has no frame.
static void take_note(Walk *walk, const BelValue *note, const BelValue *mark) {
    Frame *frame = &walk->frame;
    if (frame->call != note[NOTE_CALL])
        end_frame(walk);
    if (!walk->has_frame) {
        *frame = no_frame;
        frame->call = note[NOTE_CALL];
        frame->environment = note[NOTE_ENVIRONMENT];
        walk->has_frame = frame->environment != BEL_MISSING;
    }
    if (frame->form == BEL_NIL && bel_origins_find(walk->vm, note[NOTE_FORM], &frame->where))
        frame->form = note[NOTE_FORM];
    if (note[NOTE_EARLIER] != BEL_NIL)
        frame->mark = (BelValue *)mark;
}

static bool take_frame(void *context, const BelSite *site, const BelValue *words) {
    Walk *walk = context;
    for (BelValue note = note_in(site, words); note != BEL_NIL;
         note = bel_fields(note)[NOTE_EARLIER])
        take_note(walk, bel_fields(note), words);
    return walk->is_going && site != &floor_site.site;
}

void visit_frames(BelVM *vm, BelValue continuation, FrameVisitor *visit, void *context) {
    Walk walk = {vm, visit, context, .is_going = true, .frame = no_frame};
    bel_walk_frames(continuation, take_frame, &walk);
    end_frame(&walk);
}

typedef struct Search {
    BelInt left; // to pass
    Frame *frame;
} Search;

static bool count_down(void *context, const Frame *frame) {
    Search *search = context;
    if (search->left == 0)
        *search->frame = *frame;
    return search->left-- > 0;
}

bool find_frame(BelVM *vm, BelValue continuation, BelInt number, Frame *frame) {
    Search search = {number, frame};
    *frame = no_frame;
    visit_frames(vm, continuation, count_down, &search);
    return number >= 0 && search.left < 0;
}

// Describing

void describe_frame(Display *display, BelBuffer *out, const Frame *frame, int columns) {
    BelVM *vm = display->vm;
    if (frame->call == BEL_NIL) {
        bel_buffer_add_text(out, "top level");
        return;
    }
    BelValue name = frame_name(vm, frame);
    BelValue arguments = bel_fields(frame->call)[CALL_ARGUMENTS];
    display_line(display, out, bel_cons(vm, name == BEL_NIL ? BEL_SYM(FN) : name, arguments),
                 columns);
    if (name == BEL_NIL && frame->where.function != BEL_NIL)
        bel_buffer_format(out, " in %s", bel_symbol(vm, frame->where.function)->name);
}
