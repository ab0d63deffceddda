#include "rt/report/hints.h"

#include "rt/core/vm.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_NAME = 60 };

const char bel_let_hint[] =
    "let binds one variable, as in (let x 1 body); for several, write (with (x 1 y 2) body)";

const char bel_table_hint[] = "a table's entries are (cddr tab): walk them with "
                              "(each (key . value) (cddr tab) ...), or count them with "
                              "(len (cddr tab))";
const char bel_position_hint[] = "positions count from 1: the first element is (1 xs), or (car xs)";
const char bel_writers[] = "print prnice prc";
const char bel_writer_hint[] = "the second argument is the stream to write to; "
                               "to print several values, write (prn x y) or (pr x y)";
const char bel_readers[] = "read readall saferead readline rdc peek";
const char bel_reader_hint[] = "to read from a string, put it in a list: (read (list \"42\"))";

const char *bel_reserved_hint(BelValue value) {
    if (value == BEL_SYM(O))
        return "o cannot be a variable: t, o and apply always stand for themselves";
    if (value == BEL_T)
        return "t cannot be a variable: t, o and apply always stand for themselves";
    if (value == BEL_SYM(APPLY))
        return "apply cannot be a variable: t, o and apply always stand for themselves";
    return NULL;
}

const char *bel_foreign_hint(const char *name) {
    static const struct {
        const char *names, *hint;
    } idioms[] = {
        {"defun defn", "Bel defines a function with (def name (x y) body)"},
        {"define", "Bel defines a function with (def name (x y) body), and a variable with "
                   "(set name value)"},
        {"lambda λ", "Bel makes a function with (fn (x y) body), or [f _] for one argument"},
        {"cond elif elseif",
         "Bel's if takes many clauses, unbracketed: (if test1 value1 test2 value2 default)"},
        {"else", "the last odd expression of an if is its default: (if test value default)"},
        {"defmacro define-macro define-syntax", "Bel defines a macro with (mac name (x y) body)"},
        {"setq setf defvar defparameter", "Bel assigns with (set place value)"},
        {"let*", "Bel binds in sequence with (withs (x 1 y (+ x 1)) body)"},
        {"letrec labels flet", "Bel makes a local recursive function with (rfn name (x y) body)"},
        {"progn", "Bel runs expressions in order with (do first second)"},
        {"not null null?", "Bel tests for nil with (no x)"},
        {"eq eq? eql eqv?", "Bel tests for identity with (id x y)"},
        {"equal equal? ==", "Bel tests for equality with (= x y)"},
        {"!= /= <> not=", "Bel tests for inequality with (~= x y), or (no (= x y))"},
        {"% modulo remainder", "Bel takes a remainder with (mod x y)"},
        {"** ^ expt pow", "Bel raises to a whole power with (^w x n)"},
        {"+= incf", "Bel adds to a place with (++ place n)"},
        {"-= decf", "Bel subtracts from a place with (-- place n)"},
        {"&&", "Bel joins tests with (and x y) and (or x y)"},
        {"return", "a function gives its last value; to leave early, write "
                   "(catch ... (throw value))"},
        {"break", "to leave early, write (catch ... (throw value)); (break) needs --debug, or "
                  ":debug in the REPL"},
        {"trace untrace", "tracing needs --debug, or the REPL"},
        {"str tostring concat string-append", "Bel makes a string with (prs x y)"},
        {"tonumber string->number", "Bel reads a number with (read (list \"42\"))"},
        {"pairs ipairs hash-table-keys maphash", bel_table_hint},
        {"true True #t", "Bel's truth is t"},
        {"false False None #f", "Bel's falsehood is nil"},
        {"display princ write", "Bel prints with (pr x), or (prn x) for a whole line"},
        {"println newline terpri format", "Bel prints a line with (prn x y)"},
        {"range iota",
         "Bel counts with (for i 1 n body); after (import list), (list/range n) is a list"},
        {"printf sprintf", "after (import text), (text/format \"%s %.2f\" x y) makes a string"},
        {"mapcar", "Bel maps with (map f xs)"},
        {"filter remove-if-not", "Bel filters with (keep f xs)"},
        {"length", "Bel measures a list with (len xs)"},
        {"reverse", "Bel reverses a list with (rev xs)"},
        {"member", "Bel searches a list with (mem x xs)"},
        {"assoc assq", "Bel looks up a key with (get key pairs)"},
        {"dolist for-each", "Bel walks a list with (each x xs body)"},
        {"dotimes", "Bel counts with (for i 1 n body)"},
        {"funcall", "Bel calls a function that is in a variable directly: (f x)"},
        {"gensym", "Bel makes a fresh variable with (uvar), or (letu v body)"},
        {"call/cc call-with-current-continuation", "Bel takes the continuation with (ccc f)"},
        {"error raise", "Bel signals an error with (err value)"}};
    for (size_t i = 0; i < sizeof idioms / sizeof idioms[0]; i++)
        if (bel_has_word(idioms[i].names, name))
            return idioms[i].hint;
    return NULL;
}

static int least(int a, int b) {
    return a < b ? a : b;
}

// The cost of the edits between two names: 2 to add, drop or change a byte, and 1 to swap two or
// to change the case of one.
static int distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    unsigned char costs[LONGEST_NAME + 1][LONGEST_NAME + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            int cost = 2 * (int)(i + j);
            if (i > 0 && j > 0) {
                bool alike = tolower((unsigned char)a[i - 1]) == tolower((unsigned char)b[j - 1]);
                int change = a[i - 1] == b[j - 1] ? 0 : alike ? 1 : 2;
                cost = least(costs[i - 1][j - 1] + change,
                             least(costs[i - 1][j], costs[i][j - 1]) + 2);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost = least(cost, costs[i - 2][j - 2] + 1);
            costs[i][j] = (unsigned char)cost;
        }
    }
    return costs[a_length][b_length];
}

typedef struct Search {
    const char *name;
    size_t length;
    int to_beat;
    const char *best;
    size_t best_length;
} Search;

static void consider(Search *search, const char *candidate, size_t length) {
    if (length == 0 || length > LONGEST_NAME || candidate[0] == '%' ||
        isdigit((unsigned char)candidate[0]))
        return;
    int cost = distance(search->name, search->length, candidate, length);
    if (cost > 0 && cost < search->to_beat)
        *search = (Search){search->name, search->length, cost, candidate, length};
}

// The text of the top-level form up to a spot stands in for the local variables there, of which
// compiled code keeps no list. A form is taken to start with a bracket at the margin.
static const char *start_of_form(const char *text, const char *at) {
    while (at > text && !(at[0] == '(' && at[-1] == '\n'))
        at--;
    return at;
}

static void consider_words(Search *search, const char *at, const char *end) {
    while (at < end) {
        size_t length = bel_name_length(at);
        consider(search, at, length);
        at += *at == ';'   ? strcspn(at, "\n")
              : *at == '"' ? strcspn(at + 1, "\"") + 2
              : length     ? length
                           : 1;
    }
}

// Whether the text has "(let ((name", as another Lisp would bind the name.
static bool has_foreign_let(const char *at, const char *end, const char *name) {
    static const char opening[] = "(let ((";
    size_t length = strlen(name);
    for (; (at = strstr(at, opening)) != NULL && at < end; at++) {
        const char *variable = at + strlen(opening);
        if (bel_name_length(variable) == length && memcmp(variable, name, length) == 0)
            return true;
    }
    return false;
}

// For json/read, and for the json of json.read.
static bool hint_for_module(BelBuffer *hint, const char *name, const char *text) {
    // Asking bel_standard_modules would not do: an executable has only those that it imports.
    static const char modules[] =
        "args c csv error file json list math pretty process regex table test text time";
    char module[sizeof "process" + 1];
    size_t length = strcspn(name, "/");
    snprintf(module, sizeof module, "%.*s", (int)length, name);
    bool is_qualified =
        name[length] == '/' || (text && strncmp(text, name, length) == 0 && text[length] == '.');
    if (!is_qualified || !bel_has_word(modules, module))
        return false;
    bel_buffer_format(hint,
                      "after (import %s), that module's names are written %s/name; "
                      "`belc doc %s/` lists them",
                      module, module, module);
    return true;
}

// 1e-3 is a name. 2.5e6 reads as (2 5e6), so the text before the name counts too.
static bool hint_for_exponent(BelBuffer *hint, const char *name, BelSpot spot) {
    static const char digits[] = "0123456789";
    const char *sign = name + (name[0] == '-' || name[0] == '+');
    const char *e = sign + strspn(sign, digits);
    if (e == sign || (*e != 'e' && *e != 'E'))
        return false;
    const char *power = e + 1 + (e[1] == '-' || e[1] == '+');
    if (!*power || power[strspn(power, digits)])
        return false;
    const char *end = bel_spot_text(spot), *start = end;
    if (end && strncmp(end, name, strlen(name)) == 0)
        while (start > spot.text && start[-1] && strchr("0123456789.-", start[-1]))
            start--;
    bel_buffer_format(hint, "Bel's numbers have no exponent: write (%c %.*s%.*s (^w 10 %s))",
                      e[1] == '-' ? '/' : '*', end ? (int)(end - start) : 0, end ? start : "",
                      (int)(e - name), name, power);
    return true;
}

void bel_hint_for_name(BelVM *vm, BelBuffer *hint, const char *name, BelSpot spot) {
    const char *end = bel_spot_text(spot);
    const char *foreign = end && has_foreign_let(start_of_form(spot.text, end), end, name)
                              ? bel_let_hint
                              : bel_foreign_hint(name);
    if (foreign)
        bel_buffer_add_text(hint, foreign);
    else if (strncmp(name, "0x", 2) == 0 && isxdigit((unsigned char)name[2]))
        bel_buffer_format(hint, "Bel's numbers are decimal; for hexadecimal, write "
                                "(read (list \"ff\") 16)");
    else if (!hint_for_module(hint, name, end) && !hint_for_exponent(hint, name, spot))
        bel_hint_near_name(vm, hint, name, spot);
}

void bel_hint_near_name(BelVM *vm, BelBuffer *hint, const char *name, BelSpot spot) {
    const char *end = bel_spot_text(spot);
    size_t length = strlen(name);
    if (length > LONGEST_NAME)
        return;
    // One edit is allowed for each three bytes. On a tie, the program's own names win.
    Search search = {name, length, length < 3 ? 2 : 2 * (int)(length / 3) + 1, NULL, 0};
    if (end)
        consider_words(&search, start_of_form(spot.text, end), end);
    for (const BelVariable *variable = vm->globals.newest; variable; variable = variable->next) {
        const BelSymbol *symbol = bel_symbol(vm, variable->name);
        if (variable->global.value != BEL_UNBOUND || variable->global.binding)
            consider(&search, symbol->name, symbol->length);
    }
    if (search.best)
        bel_buffer_format(hint, "did you mean %.*s?", (int)search.best_length, search.best);
}
