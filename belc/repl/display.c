#include "belc/repl/display.h"

#include "belc/repl/abridge.h"
#include "belc/repl/import.h"
#include "rt/io/printer.h"

enum {
    LEAST_ROOM = 24,
    MOST_ROOM = 40000,
    OTHER_ROWS = 3, // for the input, the note and the next prompt
    ENDLESS_LINE = 1 << 20
};

typedef struct Layout {
    const Display *display;
    BelValue tree;
    int columns;
    BelBuffer *out;
} Layout;

static void call_printer(BelVM *printer, void *context) {
    const Layout *layout = context;
    BelValue tree = carry_tree(layout->display->vm, printer, layout->tree);
    BelValue lay_out = bel_global_value(printer, bel_symbol_named(printer, "pretty/string"));
    if (bel_run(printer, lay_out, BEL_LIST(printer, tree, BEL_FIX(layout->columns))) ==
        BEL_OUTCOME_VALUE)
        bel_buffer_add_string(printer, layout->out, printer->roots[BEL_ROOT_VALUE]);
}

// If memory is too short for that, the tree is printed plainly.
static void lay_out(Display *display, BelBuffer *out, BelValue tree, int columns) {
    if (!display->printer && (display->printer = bel_open(0)))
        bel_eval(display->printer, "<display>", "(import pretty)", NULL);
    size_t start = out->length;
    if (display->printer)
        bel_try(display->printer, call_printer, &(Layout){display, tree, columns, out});
    if (out->length == start)
        bel_print(display->vm, out, tree, 0);
}

// What `print` shows is best when it is short, since that has labels for what is shared.
static bool add_if_short(const Display *display, BelBuffer *out, BelValue value, int columns) {
    size_t start = out->length;
    bel_print(display->vm, out, value, 2 * (size_t)columns);
    if (out->length - start <= (size_t)columns)
        return true;
    bel_buffer_truncate(out, start);
    return false;
}

// A control character becomes Unicode's picture of it, such as ␊.
static void add_visibly(BelBuffer *out, const BelBuffer *text) {
    enum { FIRST_PICTURE = 0x2400 };
    for (size_t i = 0; i < text->length; i++) {
        if ((unsigned char)text->bytes[i] < ' ')
            bel_buffer_add_char(out, FIRST_PICTURE + (uint32_t)text->bytes[i]);
        else
            bel_buffer_add(out, &text->bytes[i], 1);
    }
}

void display_line(Display *display, BelBuffer *out, BelValue value, int columns) {
    columns = columns > LEAST_ROOM ? columns : LEAST_ROOM;
    Abridgement part = abridge(display->vm, value, columns, false);
    if (part.is_cut)
        part = abridge(display->vm, value, columns, true);
    BelBuffer text = {0};
    if (part.has_table)
        lay_out(display, &text, part.tree, ENDLESS_LINE);
    else if (!add_if_short(display, &text, value, columns))
        bel_print(display->vm, &text, part.tree, 0);
    add_visibly(out, &text);
    bel_buffer_free(&text);
}

static int count_rows(const char *text, size_t length, int columns) {
    int rows = 1;
    for (size_t i = 0, column = 0; i < length; i++) {
        column += (text[i] & 0xC0) != 0x80;
        if (text[i] == '\n' || column > (size_t)columns) {
            rows++;
            column = text[i] != '\n';
        }
    }
    return rows;
}

// How many characters fill the rows depends on the value's shape, and is found by trying.
void display_page(Display *display, BelBuffer *out, BelValue value, Screen screen) {
    int most_rows = screen.rows > OTHER_ROWS ? screen.rows - OTHER_ROWS : 1;
    int room = most_rows < MOST_ROOM / screen.columns ? most_rows * screen.columns : MOST_ROOM;
    Abridgement part = abridge(display->vm, value, room, false);
    if (!part.has_table && add_if_short(display, out, value, screen.columns))
        return;
    if (part.is_cut)
        part = abridge(display->vm, value, room, true);
    for (size_t start = out->length;; part = abridge(display->vm, value, room, true)) {
        lay_out(display, out, part.tree, screen.columns);
        int rows = count_rows(out->bytes + start, out->length - start, screen.columns);
        if (rows <= most_rows || room <= LEAST_ROOM)
            break;
        bel_buffer_truncate(out, start);
        room = (int)((int64_t)room * (most_rows + rows / 4) / (rows + rows / 4 + 1));
    }
    if (part.is_cut)
        bel_buffer_add_text(out, "\n; cut at each …; (print that) shows it all");
}

void display_free(Display *display) {
    if (display->printer)
        bel_close(display->printer);
}
