"""Definition, references and rename."""

from client import EditorTest, Place, Refusal

STANDARD_BINDERS = [
    "(set x 0) (let «*x» x (list «x» 'x \"x\" \\x)) ; x",
    "(with («*x» 1 y x) (+ «x» y))",
    "(withs («*x» 1 y «x» x (+ «x» y)) x)",
    "(def f (x) (each «*x» x (prn «x»)) x)",
    "(def f («*x») (each x «x» (prn x)) «x»)",
    "(def f (i) (for «*i» i i (prn «i»)))",
    "(whilet «*line» (readline) (prn «line»))",
    "(def f (p) (let (a («*b» . c)) p (when «b» (and a «b»))))",
    "(def f (a . «*rest») (or a «rest»))",
    "(def f (a . ; the others\n «*rest») (apply f «rest»))",
    "(def f «*args» «args»)",
    "(def f («*n» (o m «n») (o (t k int) «n»)) (+ «n» m k))",
    "(set n 1) (def f ((o «*n» n)) «n»)",
    "(def f («*n»|int (t m [< _ «n»])) «n»)",
    "(def f ((t «*n» int)) (++ «n») (set «n» 1) (zap - «n»))",
    "(def f (x) (iflet «*x» x «x» (g x) «x» x))",
    "(def f (e) (eif «*e» e (prn «e») «e»))",
    "(loop «*i» 0 (+ «i» 1) (< «i» 3) (prn «i»))",
    "(accum «*add» («add» 1) (map «add» '(add)))",
    "((rfn «*next» (n) (if n («next» (cdr n)))) 'next)",
    "(mac m (x) (letu «*v» `(let ,«v» ,x (list v ,«v» ',«v» ,@«v» . ,«v»))))",
    "(def f («*k») (case «k» k 1 (k) «k» «k»))",
    "(tem p x 0) (def f («*x») (make p x «x»))",
    "(def f («*list») («list» 1)) (list 2)",
    "(def f («*when») («when» «when»)) (when 1 2)",
    "(import table) (def f (k) (table/each («*k» v) k (list «k» v)))",
    "(import test) (test/property 'a («*n» 1) (test/equal «n» (car:list «n»)) 'n)",
    "(mac m (x) `(let «*tmp» 1 (+ «tmp» ,x))) (set tmp 2)",
]

ABBREVIATIONS = [
    "(def f («*a» b) (list «a»!a b!a «a».b b.«a» b.«a»!a.«a» .«a» !a «a».1 1.«a» 1.5 «a»))",
    "(def «*f» (x) x) (list «f»:car car:«f»:«f» ~«f» ~~«f» ~«f»:car («f»:~«f» 1) «f»:car.x '~f)",
    "(def «*small» (x) x) (def g (n|«small» . more|~«small») n)",
    "(def f («*x») (map [+ _ «x»] [«x» _]))",
    "(def «*¦a b¦» () 1) («¦a b¦»)",
    "(def f («*a@b~c») «a@b~c»)",
]

OWN_MACROS = [
    "(mac with-it (v e . body) `(let ,v ,e ,@body)) (def f (x) (with-it «*x» x «x» (+ «x» 1)) x)",
    "(mac where* (body v e) `((fn (,v) ,body) ,e)) (def f (x) (where* «x» «*x» x))",
    "(mac for-in (v in xs . body) (if (= in 'in) `(each ,v ,xs ,@body)))"
    "(def f (x) (for-in «*x» in x «x»))",
    "(mac lets (pairs . body) `(with ,(apply append pairs) ,@body))"
    "(mac twice (v . body) `(lets ((,v 2)) ,@body)) (twice «*n» (twice n n) «n»)",
    "(mac copied (e) ((afn (x) (if (atom x) x (map self x))) e))"
    "(def f (x) (copied (list x (let «*x» x «x»))))",
    "(mac binds (vs . body) `(let ,(dedup vs) nil ,@body)) (binds («*a» b «*a») (list «a» b))",
    "(mac defn (name . rest) `(def ,name ,@rest)) (defn «*f» (x) («f» x)) («f» 1)",
    "(mac shown (e) `(list ',e ,e)) (def f («*x») (shown (g «x»)) (shown «x»))",
    "(mac shown (e) `(list ',e ,e)) (def f («*x» p) (shown (g «x»)) p!x)",
]

GLOBALS = [
    "(def «*f» (x) («f» x)) (def g (f) (f 1)) (map «f» '(f))",
    "(def g () (++ «n») (set «n» 2)) (set «*n» 0) (bind «n» 1 «n») (set «n» 3)",
    "(let n 0 (def «*next» () (++ n))) («next»)",
    "(mac «*m» (x) (if x `(«m» nil) 1)) («m» t)",
    "(def «*f» (x) x) (mac m (x) `(«f» ,x)) (mac n (x) (list '«f» x)) (m `(f 1))",
    "(def «*f» (x) x) (def code (x) `(«f» ,x)) (mac m (x) (code x)) (m 1)",
    "(def «*f» (x) x) (eval '(«f» 1))",
    "(def «*f» () 1)\n«f»\n(def «*f» () 2)",
    "\ufeff(def «*é𝄞» (x) (list \"𝄞𝄞\" \\𝄞 «é𝄞»))\r\n(«é𝄞» 1)\r(«é𝄞» 2)",
]

HALF_TYPED = [
    "(def f («*x»)\n  (+ «x» \n\n(def g (x) x)",
    "(def f (x)\n  (let «*y» (g x ; (\n    (+ «y» 1)))\n(set y 1)",
    "(def «*f» (x) x)\n(def g (y)\n  (map [«f» _ y)\n(«f» 1)))\n(«f» 2",
    "(def f («*p»)\n  (list «p»! «p». a|b|c # \\nonesuch «p»))",
    "(def f (x)\n  (prn \"𝄞 is\n(def g («*x») (list «x» \"b\" ') «x» .",
    "(import nonesuch)\n(import text)\n(def f («*x») (text/spl «x») (let) (each))",
    "(list " + "((a b c) " * 30000 + "\n(def f («*x») «x»)",
]

REFUSALS = [
    ("(«map» car nil)", "g", "map is a standard name"),
    ("(import text) («text/split» nil)", "g", "text/split is a standard name"),
    ("(def «car» (x) x)", "g", "car is a standard name"),
    ("(def «f» () 1)", "map", "map is a standard name"),
    ("(«f» 1)", "g", "f is not defined"),
    ("(def f () '«f»)", "g", "f is data here"),
    ("(def f (p) p!«f»)", "g", "no variable here"),
    ("(aif 1 «it»)", "g", "it gets its name from the form at a.bel:1"),
    ("[+ «_» 1]", "g", "_ gets its name"),
    ("(mac getter (x) `(def ,(sym (append \"get-\" (nom x))) () 1)) (getter a) («get-a»)", "g",
     "get-a gets its name"),
    ("(mac pair-of (x) `(do (def ,x () 1) (def ,(sym (snoc (nom x) \\2)) () 2)))"
     "(pair-of «a») (a2)", "b", "would change"),
    ("(def f («x» y) (+ x y))", "y", "would change what a name refers to"),
    ("(def f («x»)\n (let y 1 (+ x y)))", "y", "in the form at a.bel:1"),
    ("(def f («x») (list x))", "list", "would change"),
    ("(def f («x») (aif 1 x))", "it", "would change"),
    ("(def f («x») (~odd x))", "no", "would change"),
    ("(def «f» () 1) (def g () 2)", "g", "would change"),
    ("(def «f» () 1) (def h (g) (f))", "g", "would change"),
    ("(def «f» () 1) (mac m () `(let g 1 (f)))", "g", "would change"),
    ("(mac m () 'x) (def f («x») (m))", "y", "would change"),
    ("(def f («x») x) (bind depth 1 (f 2))", "depth", "would change"),
    ("(mac fields (v p e) `(let ,v (,p ',v) ,e)) (def f (p) (fields «x» p x))", "y", "as data"),
    ("(mac m (v e) (prn) `(let ,v 1 ,e)) (def f («x») (m x x))", "y", "cannot be expanded"),
    ("(let m (macro (v) `(quote ,v)) (let «x» 1 (m x)))", "y", "cannot be expanded"),
    ("(def «f» () 1) (set code '(f)) (eval code)", "g", "may run that as code"),
    ("(mac m () (prn) 'x) (def f («x») (m))", "y", "cannot be expanded"),
    ("(mac keyed vs `(table (map cons ',vs (list ,@vs)))) (let «x» 1 ((keyed x) 'x))", "y",
     "as data"),
    ("(def «f» () 1)\n(prn (f)", "g", "at a.bel:2 it is in a form that cannot be read"),
    ("(import nonesuch) (def «f» () 1)", "g", "until this is mended"),
    *(("(def f («x») 1)", name, "cannot be the name")
      for name in ["", "a b", "a.b", "1", "nil", "t", "o", "(", "~a", "\\a", "\"a\"", "a;"]),
]


class Variables(EditorTest):
    def check_all(self, sources: list[str]) -> None:
        for source in sources:
            with self.subTest(source):
                self.start_again(source)
                self.assert_one_variable()
                self.assert_renames()

    def test_locals_of_standard_macros(self) -> None:
        self.check_all(STANDARD_BINDERS)

    def test_names_within_abbreviations(self) -> None:
        self.check_all(ABBREVIATIONS)

    def test_locals_of_the_programs_macros(self) -> None:
        self.check_all(OWN_MACROS)

    def test_globals(self) -> None:
        self.check_all(GLOBALS)

    def test_half_typed_code(self) -> None:
        for source in HALF_TYPED:
            with self.subTest(source[:200]):
                self.start_again(source)
                self.assert_one_variable()

    def test_a_sound_form_is_renamed_beside_a_broken_one(self) -> None:
        self.start_again("(def g (x\n(def f («*x») «x»)")
        self.assert_renames()

    def test_an_anaphor_leads_to_its_macro(self) -> None:
        self.start_again("(aif 1\n  (list «it» (aif «it» it)))")
        self.assert_one_variable()
        self.assertEqual(self.places(self.ask("definition", self.marks[0])), [("a.bel", 0, 0, 6)])

    def test_the_declaration_may_be_left_out(self) -> None:
        self.start_again("(def «f» () 1) («f»)")
        found = self.ask("references", self.marks[0], context={"includeDeclaration": False})
        self.assertEqual(self.places(found), self.marks[1:])
        self.assertEqual([item["kind"] for item in self.ask("documentHighlight", self.marks[0])],
                         [3, 2])

    def test_refusals(self) -> None:
        for source, new_name, words in REFUSALS:
            with self.subTest(source=source, new_name=new_name):
                self.start_again(source)
                with self.assertRaises(Refusal) as caught:
                    self.renamed(self.marks[0], new_name)
                self.assertIn(words, str(caught.exception))
                self.assertEqual(caught.exception.code, -32803)


class Files(EditorTest):
    def test_use(self) -> None:
        self.save("app.bel", '(use "lib/macros.bel")\n(use "lib/part.bel")\n(«helper» 1)')
        self.save("lib/macros.bel", "(def «*helper» (x) x) (mac given (v e) `(let ,v 1 ,e))")
        self.save("lib/part.bel", "(«helper» (given helper helper))")
        self.save("tests/deep/other.bel", '(use "../../lib/macros.bel") («helper» 2)')
        self.save("stranger.bel", "(def helper (x) x) ; unlike macros.bel's")
        self.assert_one_variable()
        self.assert_renames()

    def test_an_export(self) -> None:
        self.save("shapes.bel",
                  "(export «area»)\n(def «*area» (r) r) (def f (area) area) («area» 1)")
        self.save("main.bel", '(import "shapes.bel") (def area () 1) («shapes/area» (area))')
        self.save("short.bel", '(import shapes as s) (map «s/area»:car nil)')
        self.save("listed.bel", '(import "shapes.bel" («area»)) (export «area») («area» 1)')
        self.save("further.bel", '(import listed) («listed/area» 1)')
        self.assert_one_variable()
        self.assert_renames()
        prepared = self.ask("prepareRename", self.marks[3])
        self.assertEqual((prepared["placeholder"], prepared["range"]["start"]["character"]),
                         ("area", self.marks[3].end - 4))
        self.assertEqual(self.renamed(self.marks[3], "shapes/size"),
                         self.renamed(self.marks[3], "size"))

    def test_a_private_name(self) -> None:
        self.save("one.bel", "(export m) (def «*square» (x) x) (mac m (x) `(«square» ,x))")
        self.save("two.bel", "(export f) (def square (x) x) (def f () (square 1))")
        self.save("main.bel", "(import one) (import two) (def square (x) x) (one/m (square 2))")
        self.assert_one_variable()
        self.assert_renames()

    def test_a_clash_in_an_importer_is_refused(self) -> None:
        self.save("shapes.bel", "(export area) (def «area» () 1)")
        self.save("user.bel", '(import shapes (area)) (def size () 2)')
        with self.assertRaisesRegex(Refusal, "size is imported"):
            self.renamed(self.marks[0], "size")

    def test_a_file_that_two_programs_share_is_not_broken_for_either(self) -> None:
        self.save("shared.bel", "(def run () (hook))")
        self.save("one.bel", '(use "shared.bel") (def «hook» () 1)')
        self.save("two.bel", '(use "shared.bel") (def hook () 2)')
        with self.assertRaisesRegex(Refusal, "two.bel:1"):
            self.renamed(self.marks[0], "other")

    def test_buffers_take_the_place_of_files(self) -> None:
        self.save("lib.bel", "(export old) (def old () 1)")
        self.save("main.bel", "")
        self.open("lib.bel", "(export «f»)\n\n(def «*f» () 1)")
        self.open("unsaved.bel", "(«lib/f»)")
        self.open("main.bel", '(import lib) (use "unsaved.bel") («lib/f»)')
        self.assert_one_variable()
        self.assert_renames()

    def test_broken_files_on_the_way(self) -> None:
        self.save("lib.bel", "(export «f»)\n(def g (\n(def «*f» () 1)")
        self.save("main.bel", "(prn \"\n(import lib)\n(«lib/f» lib/nonesuch")
        self.assert_one_variable()

    def test_a_path_leads_to_its_file(self) -> None:
        self.save("lib/b.bel", "")
        self.open("a.bel", '(use "lib/«b».bel")')
        self.assertEqual(self.places(self.ask("definition", self.marks[0])),
                         [Place("lib/b.bel", 0, 0, 0)])
