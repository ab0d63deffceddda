// Packed strings: seeded properties against strings of real pairs, and what keeps the packed form.
#include "rt/core/text.h"
#include "rt/data/equal.h"
#include "rt/io/stream.h"
#include "tests/unit/support/machine.h"

#include <criterion/criterion.h>
#include <string.h>

TestSuite(strings, .init = machine_open, .fini = machine_close);

// Each entry of the pool is (string . model), where the model is made of real pairs alone. A step
// does the same to both sides of one entry or two. Its results must be `=`, and if they are strings
// they join the pool. At the end two tails must be `id` on one side just when they are on the
// other.
static const char MODEL[] =
    "(def random (n)"
    "  (set seed (mod (* seed 48271) 2147483647))"
    "  (mod seed n))"
    "(def pick (xs) (nth (inc (random (len xs))) xs))"
    "(def some-char () (pick (pick (list \"ab  /\" \"ab  /\" alphabet))))"
    "(def some-text () (nof (random (pick '(6 12 12 40 40 1100))) (some-char)))"
    "(def real (xs) (append xs nil))"
    "(def makers ()"
    "  (list [prs _] [nom (sym _)] [record (pr _)] [record (each c _ (prc c))]"
    "        [readline (list (append _ (list \\lf)))] [cut (prs \"xy\" _) 3] real))"
    "(def fresh-entry ()"
    "  (let text (some-text)"
    "    (cons ((pick (makers)) text) (real text))))"
    "(def steps (c n m)"
    "  (list (fn (x y) (car x)) (fn (x y) (cdr x)) (fn (x y) (cadr x)) (fn (x y) (drop n x))"
    "        (fn (x y) (cons c x)) (fn (x y) (append x y)) (fn (x y) (len x))"
    "        (fn (x y) (if (< n (len x)) (list (nth (inc n) x) ((inc n) x))))"
    "        (fn (x y) (last x)) (fn (x y) (string x)) (fn (x y) (proper x))"
    "        (fn (x y) (= x y)) (fn (x y) (= (list 1 x) (list 1 (real x)))) (fn (x y) (id x y))"
    "        (fn (x y) (< x y)) (fn (x y) (< (first n x) x)) (fn (x y) (begins x y))"
    "        (fn (x y) (begins x (first n x))) (fn (x y) (pos c x)) (fn (x y) (mem c x))"
    "        (fn (x y) (sym x))"
    "        (fn (x y) ((table (list (cons (list x 1) 2))) (list (real x) 1)))"
    "        (fn (x y) (record (print (list x y x))))"
    "        (fn (x y) (let q (list x) (rdc q) (car q)))"
    "        (fn (x y) (if x (xar x c))) (fn (x y) (if (cdr x) (xar (cdr x) c)))"
    "        (fn (x y) (let z (drop n x) (if z (xdr z (first m y)))))"
    "        (fn (x y) (if (< n (len x)) (set ((inc n) x) c)))"
    "        (fn (x y) (if (< n (len x)) (set (nth (inc n) x) c)))"
    "        (fn (x y) (if x (set (last x) c)))))"
    // The results of these are new, so the model's can be copied into real pairs.
    "(def copying-steps (c n m)"
    "  (list (fn (x y) (first n x)) (fn (x y) (cut x (inc n) (+ n m))) (fn (x y) (rev x))"
    "        (fn (x y) (prs x n y)) (fn (x y) (last (tokens x))) (fn (x y) (car (tokens x c)))"
    "        (fn (x y) (cadr (tokens x (is c))))"
    "        (fn (x y) (let q (list x) (prc c q) (car q)))"
    "        (fn (x y) (let q (list x) (prnice (cons c y) q) (enq c q) (prc c q) (car q)))))"
    "(def take-step (pool)"
    "  (withs ((x . xm) (pick pool) (y . ym) (pick pool)"
    "          copies (= (random 3) 0)"
    "          f      (pick ((if copies copying-steps steps) (some-char) (random 9) (random 9)))"
    "          got    (f x y)"
    "          wanted (f xm ym))"
    "    (unless (= got wanted) (err (list 'differs x y got wanted)))"
    "    (if (and got (string wanted) (< (len wanted) 3000))"
    "        (xar (drop (random (len pool)) pool)"
    "             (cons got (if copies (real wanted) wanted))))))"
    "(def check (pool)"
    "  (each (x . xm) pool"
    "    (unless (= x xm) (err (list 'changed x xm))))"
    "  (each (x . xm) pool"
    "    (each (y . ym) pool"
    "      (unless (= (id (lastcdr x) (lastcdr y)) (id (lastcdr xm) (lastcdr ym)))"
    "        (err (list 'shared x y))))))"
    "(def trial ()"
    "  (let pool (nof 4 (fresh-entry))"
    "    (repeat (random 24) (take-step pool))"
    "    (check pool)))"
    "(set alphabet (map nchar '(97 9 233 8364 128512 55296 0)))";

static void run_trials(int seed, int count) {
    machine_run(MODEL);
    machine_run(format_text("(set seed %d) (repeat %d (trial))", seed, count));
    machine_collect_major();
}

Test(strings, behave_as_real_pairs) {
    run_trials(2019, 3000);
}

Test(strings, behave_as_real_pairs_under_stress) {
    machine->heap.stress = true;
    run_trials(1958, 12);
}

Test(strings, hash_as_real_pairs) {
    machine_run(
        "(set short (prs \"caf\" (nchar 233) 12) long (apply prs (nof 9000 \"abcdefgh\")))");
    const char *const keys[] = {"short",        "(cdr short)",   "(cons 'a short)",
                                "(list short)", "(list 1 long)", "long"};
    const char *copy = "((afn (x) (if (and (pair x) (~number x)) (map self (append x nil)) x)) %s)";
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        uint32_t packed = bel_hash(machine, machine_run(keys[i]));
        cr_expect_eq(packed, bel_hash(machine, machine_run(format_text(copy, keys[i]))), "%s",
                     keys[i]);
    }
}

Test(strings, stay_packed_in_the_library) {
    const char *const makers[] = {"(prs 'one \" two \" 3)", "(nom 'several)",
                                  "(record (pr 'one) (prc \\sp) (print 'two))",
                                  "(car (tokens (prs \"first second\")))"};
    for (size_t i = 0; i < sizeof makers / sizeof *makers; i++) {
        machine_run(format_text("(set s %s)", makers[i]));
        machine_run(
            "(list (car s) (len s) (last s) (nth 3 s) (4 s) (first 2 s) (cut s 2 -1) (rev s)"
            "      (= s (append s nil)) (< s \"z\") (begins s \"one\") (pos \\e s)"
            "      (mem \\? s) (tokens s) (tokens s \\e) (tokens s digit) (sym s) (string s)"
            "      (proper s) (prs s) (record (print (list s s))) (eval s)"
            "      (let counts (table) (for i 1 40 (set (counts i) i (counts s) i)) (counts s)))");
        machine_collect_major();
        BelValue string = *machine_global("s");
        cr_expect(BEL_IS_PACKED(string), "%s", makers[i]);
    }
}

Test(strings, a_queue_leaves_its_earlier_contents_alone) {
    BelValue result = machine_run("(withs (q (newq) a (do (prnice \"abc\" q) (car q))"
                                  "        b (do (prnice \"def\" q) (car q))"
                                  "        r (list a) c (do (prnice \"xyz\" r) (car r)))"
                                  "  (list a b c))");
    cr_assert_str_eq(machine_show(result), "(\"abc\" \"abcdef\" \"abcxyz\")");
}

Test(strings, lines_are_packed_as_they_are_read) {
    enum { LONG = 200000 };
    static char text[LONG + 64] = "caf\xC3\xA9 x\r\n\r\n\xC3\xA9lan\npeeked\n";
    size_t start = strlen(text);
    memset(text + start, 'x', LONG);
    memcpy(text + start + LONG, "\nlast\r", sizeof "\nlast\r");
    machine_run("(set source nil)");
    bel_store(machine, machine_global("source"), bel_stream_on_text(machine, text, strlen(text)));
    machine_run("(set lines (drain (do (peek source) (readline source 'end)) (is 'end)))");
    for (BelValue rest = *machine_global("lines"); rest != BEL_NIL; rest = BEL_CDR(rest))
        cr_expect(BEL_CAR(rest) == BEL_NIL || BEL_IS_PACKED(BEL_CAR(rest)));
    cr_assert_str_eq(machine_show(machine_run("(list (first 4 lines) (map len (drop 4 lines)))")),
                     "((\"caf\xC3\xA9 x\" nil \"\xC3\xA9lan\" \"peeked\") (200000 5))");
}
