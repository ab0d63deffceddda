// The compiler's passes, one at a time. These check what a pass must achieve, not its exact output.
#include "belc/driver/compile.h"
#include "belc/emit/data.h"
#include "belc/front/analyse.h"
#include "belc/front/source.h"
#include "belc/ir/cps.h"
#include "belc/lower/calls.h"
#include "belc/lower/lazy_cells.h"
#include "belc/lower/liveness.h"
#include "belc/optimise/optimise.h"
#include "rt/data/pair.h"
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <string.h>

// Each test has a process of its own.
static Arena arena;
static Program program;
static Emitted emitted;
static Data data;

static void open_program(void) {
    cr_assert(program_open(&program, &arena, (Options){.verify = true}));
}

static void close_program(void) {
    bel_buffer_free(&emitted.text);
    bel_buffer_free(&data.atoms);
    program_close(&program);
    arena_free(&arena);
}

#define PASS(name) TestSuite(name, .init = open_program, .fini = close_program)

static void add_source(const char *source) {
    cr_assert(source_add_text(&program, "test.bel", source, strlen(source)));
}

static Name *named(const char *name) {
    return program_name_of(&program, name);
}

// These take a program as far as a pass, and give its function `f`.

static Lambda *expanded(const char *source) {
    add_source(source);
    cr_assert(analyse_program(&program));
    return named("f")->definition->lambda;
}

static Function *converted(const char *source) {
    return cps_convert(&program, expanded(source), named("f"), 0);
}

static Function *optimised(const char *source) {
    expanded(source);
    for (int i = 0; i < program.steps.count; i++)
        cps_convert_step(&program, program.steps.items[i]);
    for (int i = 0; i < program.steps.count; i++)
        if (program.steps.items[i]->function)
            optimise_function(&program, program.steps.items[i]->function);
    return named("f")->definition->function;
}

static Functions closed(const char *source) {
    Functions functions = {0};
    Function *function = optimised(source);
    defer_cells(&program, function);
    lower_calls(&program, function);
    convert_closures(&program, function, &functions);
    cr_assert_null(ir_check(functions.items[0]));
    return functions;
}

static const char *emitted_c(const char *source) {
    add_source(source);
    cr_assert(compile(&program, STAGE_C, &emitted));
    return emitted.text.bytes;
}

// Looking at the IR

static void gather(Terms *terms, Term *term) {
    for (; term; term = term->next) {
        PUSH(&arena, *terms, term);
        if (term->kind == TERM_IF)
            gather(terms, term->other);
        else if (term->kind == TERM_CONT)
            gather(terms, term->cont->body);
        else if (term->kind == TERM_FUNCTION)
            gather(terms, term->function->body);
    }
}

static Terms terms_where(const Function *function, bool (*test)(const Term *)) {
    Terms all = {0};
    Terms found = {0};
    gather(&all, function->body);
    for (int i = 0; i < all.count; i++)
        if (test(all.items[i]))
            PUSH(&arena, found, all.items[i]);
    return found;
}

static int count(const Function *function, bool (*test)(const Term *)) {
    return terms_where(function, test).count;
}

static Term *first(const Function *function, bool (*test)(const Term *)) {
    Terms found = terms_where(function, test);
    cr_assert_gt(found.count, 0);
    return found.items[0];
}

static bool is_closure(const Term *term) {
    return term->kind == TERM_FUNCTION;
}

static bool is_loop(const Term *term) {
    return term->kind == TERM_CONT && term->cont->is_loop;
}

static bool is_jump(const Term *term) {
    return term->kind == TERM_JUMP;
}

static bool is_call(const Term *term) {
    return term->kind == TERM_CALL && !term->cold && term->call != CALL_LATE;
}

static bool is_tail_call(const Term *term) {
    return is_call(term) && !term->cont->body;
}

static bool is_late_call(const Term *term) {
    return term->kind == TERM_CALL && term->call == CALL_LATE;
}

static bool is_apply(const Term *term) {
    return term->kind == TERM_CALL && term->call == CALL_APPLY;
}

#define PRIMITIVE_TEST(name, id) \
    static bool name(const Term *term) { \
        return term->kind == TERM_PRIM && term->primitive == (id); \
    }

PRIMITIVE_TEST(is_join, PRIM_JOIN)
PRIMITIVE_TEST(is_cell, PRIM_CELL)
PRIMITIVE_TEST(is_car, PRIM_CAR)
PRIMITIVE_TEST(is_lock, PRIM_LOCK)
PRIMITIVE_TEST(is_fresh, PRIM_GATE_IS_OPEN)
PRIMITIVE_TEST(is_local_get, PRIM_LOCAL_GET)

static bool assumes(const Assumptions *assumptions, const char *name, int kind) {
    for (int i = 0; i < assumptions->count; i++)
        if (assumptions->items[i].name == named(name) && assumptions->items[i].kind == kind)
            return true;
    return false;
}

PASS(expand);

Test(expand, a_pure_macro_is_expanded_and_assumed) {
    Lambda *f = expanded("(mac choose (x) `(if ,x 1 2)) (def f (y) (choose y))");
    cr_expect_eq(f->body->kind, NODE_IF);
    cr_expect_eq(program.fallbacks.count, 0);
    cr_expect(assumes(&f->assumptions, "choose",
                      BEL_ASSUME_DEFINED + named("choose")->definition->index));
}

Test(expand, a_macro_with_an_effect_is_left_for_run_time) {
    Lambda *f = expanded("(mac noisy (x) (pr x) x) (def f (y) (noisy y))");
    cr_expect_eq(f->body->kind, NODE_LATE);
    cr_expect_eq(program.fallbacks.count, 1);
}

Test(expand, a_macro_that_reads_a_variable_is_expanded_under_a_guard) {
    const Node *body = expanded("(set n 3) (mac m () n) (def f () (m))")->body;
    cr_assert_eq(body->kind, NODE_IF);
    cr_expect_eq(body->parts[1]->value, BEL_FIX(3));
    cr_expect_eq(body->parts[2]->kind, NODE_LATE);
}

Test(expand, a_macro_that_reads_input_by_way_of_a_variable_is_left_for_run_time) {
    cr_expect_eq(expanded("(set n (read)) (mac m () n) (def f () (m))")->body->kind, NODE_LATE);
}

Test(expand, a_macro_that_reads_a_constant_of_a_running_function_is_guarded) {
    const Node *body = expanded("(def g () '(1)) (mac m () (car (g))) (def f () (m)) (g)")->body;
    cr_expect_eq(body->kind, NODE_IF);
}

Test(expand, a_template_that_is_only_passed_on_needs_no_guard) {
    const Node *body = expanded("(mac m (x) `(pr \"x\" ,x)) (def f () (m 1)) (f) (eval 1)")->body;
    cr_expect_eq(body->kind, NODE_CALL);
}

Test(expand, a_macro_assumes_only_the_hooks_that_were_consulted) {
    const Lambda *f = expanded("(mac m (x) (if (< x 2) 1 2)) (def f () (m 1))");
    cr_expect(assumes(&f->assumptions, "comfns", BEL_ASSUME_LIBRARY));
    cr_expect_not(assumes(&f->assumptions, "syntax", BEL_ASSUME_LIBRARY));
}

Test(expand, only_a_function_that_where_may_call_assigns_the_name_that_it_ends_in) {
    expanded("(def f (x) (if x + -)) (def g () *) (def h (tab) (set (tab 1) (f 1) (g) 2))");
    cr_expect_eq(name_meaning(named("+")), MEANING_LIBRARY);
    cr_expect_eq(name_meaning(named("*")), MEANING_VARIABLE);
}

Test(expand, a_macro_that_holds_another_is_expanded) {
    expanded("(mac a (x) x) (mac b (x) `(,a ,x)) (def f (y) (list (b y) (a:inc y) a))");
    cr_expect_eq(program.fallbacks.count, 0);
}

Test(expand, a_table_that_is_assigned_changes_no_standard_name) {
    expanded("(def f (tab) (set (tab 1) (map [if _ + -] '(t))))");
    cr_expect_eq(name_meaning(named("+")), MEANING_LIBRARY);
}

Test(expand, a_hook_that_changes_later_leaves_a_macro_compiled) {
    expanded("(mac defn (n . r) `(def ,(sym (prs n)) ,@r)) (defn f () 1) (vir v (f args) 1)"
             "(syn \\$ (s base share) (list 1 share))");
    cr_expect_eq(name_meaning(named("f")), MEANING_DEFINED);
    cr_expect_eq(program.fallbacks.count, 0);
}

Test(expand, a_program_with_no_way_to_new_code_is_closed) {
    expanded("(mac m (x) `(eval ,x)) (def f (g xs) (prn (reduce or (map g xs))))");
    cr_expect_not(program.facts.is_open);
}

Test(expand, a_library_function_that_can_make_symbols_opens_the_program) {
    expanded("(def f (name) (readas name))");
    cr_expect(program.facts.is_open);
    cr_expect_not(program.facts.has_macro_values);
}

Test(expand, a_macro_as_a_value_opens_the_program) {
    expanded("(def f (g) (g set))");
    cr_expect(program.facts.is_open && program.facts.has_macro_values);
}

Test(expand, the_same_definition_twice_keeps_its_meaning) {
    expanded("(mac m () 1) (def g () 1) (def f ()) (mac m () 1) (def g () 2)");
    cr_expect_eq(name_meaning(named("m")), MEANING_DEFINED);
    cr_expect_eq(name_meaning(named("g")), MEANING_VARIABLE);
}

Test(expand, a_file_is_compiled_in_at_each_load) {
    const char *path = write_file("twice.bel", "(def f () 1) (pr (f))");
    expanded(format_text("(load \"%s\") (load \"%s\")", path, path));
    cr_expect_eq(program.source.files.count, 3);
    cr_expect_eq(name_meaning(named("f")), MEANING_DEFINED);
}

Test(expand, a_file_that_loads_itself_is_compiled_in_once) {
    const char *load = format_text("(def f ()) (load \"%s\")", scratch_path("self.bel"));
    write_file("self.bel", load);
    expanded(load);
    cr_expect_eq(program.source.files.count, 2);
}

Test(expand, each_pair_of_a_set_may_be_a_definition) {
    expanded("(set g (fn () 1) f (fn () (g)) n 0)");
    cr_expect_eq(name_meaning(named("g")), MEANING_DEFINED);
}

Test(expand, a_composition_of_standard_functions_is_nested_calls) {
    const Node *place = expanded("(def f (x) (where (car:cdr x)))")->body->parts[0];
    cr_assert_eq(place->kind, NODE_LET);
    cr_expect_eq(place->lambda->body->parts[0]->value, named("car")->library);
}

Test(expand, a_local_hides_a_macro) {
    cr_expect_eq(expanded("(def f (when) (when 1 2))")->body->kind, NODE_CALL);
}

Test(expand, let_makes_no_closure) {
    Lambda *f = expanded("(def f (x) (with (y x z 2) (let w y w)))");
    cr_expect_eq(f->body->kind, NODE_LET);
    cr_expect(f->is_flat);
}

Test(expand, a_closure_captures_only_what_it_mentions) {
    Lambda *f = expanded("(def f (x y) (fn () (list y)))");
    const Variables *captured = &f->body->lambda->captured;
    cr_assert_eq(captured->count, 1);
    cr_expect_eq(captured->items[0], f->parameters[1]->variable);
}

Test(expand, a_later_assignment_changes_what_a_name_means) {
    expanded("(def f () (g) (h) (rev (len nil))) (def g ()) (def h ()) (set h 1) (dyn len 1 2)");
    cr_expect_eq(name_meaning(named("g")), MEANING_DEFINED);
    cr_expect_eq(name_meaning(named("h")), MEANING_VARIABLE);
    cr_expect_eq(name_meaning(named("rev")), MEANING_LIBRARY);
    cr_expect_eq(name_meaning(named("len")), MEANING_VARIABLE);
}

Test(expand, a_function_that_mentions_scope_is_interpreted) {
    cr_expect_not_null(expanded("(def f (x) scope)")->interpreted);
}

PASS(cps);

Test(cps, only_a_call_in_tail_position_gets_the_exit) {
    Function *f = converted("(def f (x) (rev (cdr x)))");
    cr_expect_eq(count(f, is_call), 2);
    cr_expect_eq(count(f, is_tail_call), 1);
}

Test(cps, dyn_and_after_end_in_no_tail_call) {
    cr_expect_eq(count(converted("(def f (x) (if x (dyn y 1 (x)) (after (x) 1)))"), is_tail_call),
                 0);
}

Test(cps, a_variable_that_is_only_read_has_no_cell) {
    cr_expect_eq(count(converted("(def f (x y) (set x y) (fn () (list x y)))"), is_cell), 1);
}

Test(cps, a_variable_that_a_closure_ends_in_has_a_cell) {
    cr_expect_eq(count(converted("(def f (x) (fn () x))"), is_cell), 1);
}

Test(cps, only_a_name_that_dyn_binds_is_looked_up) {
    Function *f = converted("(def f (x y) (list x y)) (dyn x 1 2)");
    cr_expect_eq(count(f, is_local_get), 1);
    cr_expect(assumes(&f->assumptions, "y", BEL_ASSUME_LOCAL));
    cr_expect_not(assumes(&f->assumptions, "x", BEL_ASSUME_LOCAL));
}

Test(cps, only_an_unknown_operator_may_be_a_macro) {
    cr_expect_eq(count(converted("(def g (x) x) (def f (h) (g (car (h 1))))"), is_late_call), 1);
}

PASS(optimise);

Test(optimise, a_for_loop_is_a_label_and_makes_no_closure) {
    Function *f = optimised("(def f (n xs) (for i 1 n (xar xs i)))");
    cr_expect_geq(count(f, is_loop), 1);
    cr_expect_eq(count(f, is_closure) + count(f, is_call) + count(f, is_cell), 0);
}

Test(optimise, each_for_its_effect_builds_no_list) {
    Function *f = optimised("(def f (xs y) (each x xs (xar x y)) nil)");
    cr_expect_eq(count(f, is_closure) + count(f, is_join) + count(f, is_call), 0);
}

Test(optimise, a_tail_call_to_itself_is_a_loop) {
    Function *f = optimised("(def f (xs) (if (cdr xs) (f (cdr xs)) xs))");
    cr_expect_geq(count(f, is_loop), 1);
    cr_expect_eq(count(f, is_call), 0);
}

Test(optimise, variadic_functions_and_compositions_need_no_argument_list) {
    Function *f = optimised("(def f (x y) (if (< x y 9) (+ x y 1) (inc:car x)))");
    cr_expect_eq(count(f, is_join) + count(f, is_call) + count(f, is_closure), 0);
}

Test(optimise, compositions_inside_cand_need_no_argument_list) {
    Function *f = optimised("(def f (x) ((cand odd:car even:cdr) x))");
    cr_expect_eq(count(f, is_join) + count(f, is_call) + count(f, is_closure), 0);
}

Test(optimise, a_handler_elsewhere_does_not_slow_the_update_of_a_global) {
    const Function *f = optimised("(set n 0) (def f () (++ n)) (dyn err idfn (f))");
    cr_expect_eq(count(f, is_late_call), 0);
}

Test(optimise, constants_are_folded) {
    const Term *body = optimised("(def f () (let (x y) (list 2 3) (if x (* x (+ y 4)))))")->body;
    cr_assert(is_jump(body));
    cr_expect(is_constant(body->operands[0], BEL_FIX(14)));
}

Test(optimise, an_unused_car_stays_because_it_may_fail) {
    Function *f = optimised("(def f (x) (car x) (cons x x) nil)");
    cr_expect_eq(count(f, is_car), 1);
    cr_expect_eq(count(f, is_join), 0);
}

Test(optimise, an_inlined_function_is_guarded) {
    Function *f = optimised("(def g (x) (car x)) (def f (x) (g x))");
    cr_expect_eq(count(f, is_call), 0);
    cr_expect_eq(count(f, is_fresh), 1);
}

Test(optimise, a_list_is_spread_only_if_the_callee_cannot_be_seen_to_change_it) {
    Function *f =
        optimised("(def f (g) (let xs (list 1) (apply g (list 2)) (apply g xs) (car xs)))");
    cr_expect_eq(count(f, is_apply), 1);
}

PASS(closures);

Test(closures, a_closure_holds_what_an_inner_one_needs) {
    Functions all = closed("(def f (x y z) (fn () (fn () (list x z))))");
    cr_assert_eq(all.count, 3);
    cr_expect_eq(all.items[0]->free.count, 0);
    cr_expect_eq(all.items[1]->free.count, 2);
    cr_expect_eq(all.items[2]->free.count, 2);
}

Test(closures, a_local_function_with_no_free_variable_is_never_made) {
    Functions all = closed("(def f (x) ((afn (y) (if y (inc (self (cdr y))) 0)) x))");
    cr_assert_eq(all.count, 2);
    cr_expect(all.items[1]->is_closed);
    cr_expect_eq(first(all.items[1], is_call)->call, CALL_DIRECT);
}

Test(closures, an_assignment_that_makes_no_call_takes_no_lock) {
    cr_expect_eq(count(closed("(def f (xs) (++ (car xs)))").items[0], is_lock), 0);
}

Test(closures, a_call_in_an_assignment_takes_the_lock) {
    cr_expect_gt(count(closed("(def f (g xs) (set (car xs) (g)))").items[0], is_lock), 0);
}

PASS(liveness);

Test(liveness, a_variable_lives_only_until_its_last_use) {
    Function *f = closed("(def f (g x y unused) (apply g x) y)").items[0];
    Terms terms = list_terms(&arena, f);
    find_liveness(&arena, f, &terms);
    const uint64_t *after = first(f, is_call)->cont->live;
    cr_expect(is_live(f->body->live, f->parameters[1]));
    cr_expect_not(is_live(f->body->live, f->parameters[3]));
    cr_expect_not(is_live(after, f->parameters[1]));
    cr_expect(is_live(after, f->parameters[2]));
}

Test(liveness, what_the_next_pass_of_a_loop_needs_lives_through_this_one) {
    Function *f = closed("(def f (g x) (while (car x) (apply g nil)))").items[0];
    Terms terms = list_terms(&arena, f);
    find_liveness(&arena, f, &terms);
    cr_expect(is_live(first(f, is_call)->cont->live, f->parameters[1]));
}

PASS(verifier);

Test(verifier, a_variable_out_of_scope_is_a_fault) {
    Function *f = optimised("(def f (x) (car x))");
    cr_assert_null(ir_check(f));
    first(f, is_car)->operands[0] = first(f, is_car)->result;
    cr_expect_not_null(ir_check(f));
}

Test(verifier, a_missing_operand_is_a_fault) {
    Function *f = optimised("(def f (x) (cons x x))");
    first(f, is_join)->count--;
    cr_expect_not_null(ir_check(f));
}

Test(verifier, a_jump_out_of_a_function_is_a_fault) {
    Function *f = optimised("(def f () (fn () 1))");
    first(first(f, is_closure)->function, is_jump)->cont = f->exit;
    cr_expect_not_null(ir_check(f));
}

Test(verifier, a_free_variable_after_closure_conversion_is_a_fault) {
    Functions all = closed("(def f (x) (fn () (car x)))");
    first(all.items[1], is_car)->operands[0] = all.items[0]->parameters[0];
    cr_expect_not_null(ir_check(all.items[0]));
}

PASS(data);

// Returns how many pairs the tables need for a constant.
static int pairs_for(const char *source) {
    add_source(source);
    data.program = &program;
    data_count(&data, program.forms.items[0].value);
    data_datum(&data, program.forms.items[0].value);
    data_write(&data, &emitted.text);
    int pairs = 0;
    for (int i = 0; i < data.pairs.count; i++)
        pairs += BEL_IS_PAIR(data.pairs.items[i]);
    return pairs;
}

Test(data, a_shared_pair_is_written_once) {
    cr_expect_eq(pairs_for("(#1=(a . b) . #1)"), 2);
}

Test(data, equal_pairs_stay_apart) {
    cr_expect_eq(pairs_for("((a . b) . (a . b))"), 3);
}

Test(data, a_cycle_ends) {
    cr_expect_eq(pairs_for("#1=(a b . #1)"), 2);
}

Test(data, a_string_is_one_atom) {
    cr_expect_eq(pairs_for("\"some text\""), 0);
    cr_expect_eq(data.atom_count, 1);
}

Test(data, a_string_whose_tail_is_shared_keeps_its_pairs) {
    cr_expect_geq(pairs_for("((\\a . #1=(\\b)) . #1)"), 2);
}

PASS(emit);

// The C function that follows a title.
static const char *c_function(const char *text, const char *title) {
    const char *start = strstr(text, title);
    cr_assert_not_null(start);
    return arena_format(&arena, "%.*s", (int)(strstr(start, "\n}\n") - start), start);
}

Test(emit, a_loop_over_numbers_polls_and_allocates_nothing) {
    const char *f = c_function(emitted_c("(def f (n) (for i 1 n (inc i)))"), "\n// f, at test.bel");
    cr_expect_not_null(strstr(f, "BEL_MUST_POLL"));
    cr_expect_null(strstr(f, "BEL_JOIN"));
    cr_expect_null(strstr(f, "BEL_CLOSURE"));
}

Test(emit, one_check_of_the_heap_serves_several_pairs) {
    const char *f = c_function(emitted_c("(def f (x) (list x x x))"), "\n// f, at test.bel");
    const char *check = strstr(f, "BEL_MUST_COLLECT");
    cr_assert_not_null(check);
    cr_expect_lt(check, strstr(f, "BEL_JOIN"));
    cr_expect_null(strstr(check + 1, "BEL_MUST_COLLECT"));
}

Test(emit, a_long_case_is_a_switch) {
    cr_expect(
        strstr(emitted_c("(def f (x) (case x a 1 b 2 c 3 d 4 e 5 f 6 g 7 h 8))"), "case 8: goto"));
}

Test(emit, a_call_that_returns_can_be_resumed) {
    const char *f = c_function(emitted_c("(def f (g) (g) (g))"), "\n// f, at test.bel");
    cr_expect_not_null(strstr(f, "goto resume0;"));
    cr_expect_not_null(strstr(f, "resume0:"));
}

// Only one branch gives `a` a slot, so after the other that slot holds whatever was there before.
// Stress hides this, since a function's entry then fills its first slots.
Test(emit, a_slot_that_is_not_in_use_is_cleared_for_the_collector) {
    const char *c = emitted_c("(def f (c a b) (if c (do (read) (read a))) (read) b)");
    cr_expect(strstr(strstr(c, "// f, at"), "sp[0] = 0;"));
}

Test(emit, the_c_grows_in_step_with_the_program) {
    enum { DEPTH = 40, MOST_BYTES_A_LEVEL = 4000 };
    const char *body = "x";
    for (int i = 0; i < DEPTH; i++)
        body = arena_format(&arena, "(if (or (car x) (and x (cdr x))) (cons x %s) x)", body);
    const char *text = emitted_c(arena_format(&arena, "(def f (x) %s)", body));
    cr_expect_lt(strlen(c_function(text, "\n// f, at test.bel")), DEPTH * MOST_BYTES_A_LEVEL);
}
