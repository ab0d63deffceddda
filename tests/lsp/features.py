"""Diagnostics, hover, completion, symbols and formatting."""

import os

from client import EditorTest, Json, apply_edits, encode, span


class Diagnostics(EditorTest):
    def test_they_follow_the_text(self) -> None:
        self.open("a.bel", '(def f (x) x)\n(list "𝄞" (f 1 2) lenn)')
        wrong_count, undefined = self.diagnostics("a.bel")
        self.assertEqual(wrong_count, {
            "range": span(1, 11, 1, 18), "severity": 1, "source": "belc",
            "message": "f takes 1 argument, and got 2\nhelp: it is called as (f x)"})
        self.assertEqual(undefined["range"], span(1, 19, 1, 23))
        self.change("a.bel", '(pr "a\\n")')
        self.assertEqual([item["severity"] for item in self.diagnostics("a.bel")], [2])
        self.change("a.bel", "(prn 1)\n  (prn (+ 1 2)\n", 3)
        self.assertEqual(self.messages("a.bel"), ["unterminated-list: this ( is never closed"])
        self.change("a.bel", "", 4)
        self.assertEqual(self.diagnostics("a.bel"), [])
        self.assertEqual(self.published[-1]["version"], 4)

    def test_they_come_unasked(self) -> None:
        self.open("a.bel", "(nonesuch)")
        self.assertEqual(len(self.receive()["params"]["diagnostics"]), 1)

    def test_edits_of_ranges(self) -> None:
        self.open("a.bel", '(list "𝄞" one\r\n two)\r\n')
        self.notify("textDocument/didChange", {**self.document("a.bel"), "contentChanges": [
            {"range": span(0, 11, 1, 2), "text": "1\n\nt"},
            {"range": span(2, 1, 2, 1), "text": "𝄞"},
            {"range": span(2, 99, 99, 0), "text": " three"}]})
        self.assertEqual([(item["message"].split()[0], item["range"])
                          for item in self.diagnostics("a.bel")],
                         [("t𝄞wo", span(2, 0, 2, 5)), ("three", span(2, 7, 2, 12))])

    def test_a_part_is_checked_within_its_program(self) -> None:
        self.save("app.bel", '(def helper () 1) (use "parts/a.bel")')
        self.save("parts/a.bel", "")
        self.open("parts/a.bel", "(helper)")
        self.assertEqual(self.messages("parts/a.bel"), [])
        self.open("app.bel", '(def helper (x) 1) (use "parts/a.bel")')
        self.assertEqual(self.messages("parts/a.bel"), ["helper takes 1 argument, and got 0"])
        self.change("app.bel", "(def helper () 1)")
        self.assertEqual(self.messages("parts/a.bel"), ["helper is never defined"])
        self.notify("textDocument/didClose", self.document("app.bel"))
        self.assertEqual(self.messages("parts/a.bel"), [])

    def test_a_file_that_is_not_open_has_them_while_its_program_is(self) -> None:
        self.save("lib.bel", "(export f) (def f ()")
        self.open("a.bel", "(import lib)")
        self.assertEqual(len(self.diagnostics("lib.bel")), 1)
        self.notify("textDocument/didClose", self.document("a.bel"))
        self.assertEqual(self.diagnostics("lib.bel"), [])

    def test_text_that_is_typed_over_is_not_checked(self) -> None:
        self.open("a.bel", "")
        self.diagnostics("a.bel")
        self.published.clear()
        self.send(b"".join(encode("textDocument/didChange", {
            **self.document("a.bel", version=version), "contentChanges": [{"text": "x" * version}]})
            for version in range(2, 16)))
        self.diagnostics("a.bel")
        self.assertEqual([params["version"] for params in self.published], [15])

    def test_nothing_is_run(self) -> None:
        os.mkfifo(self.root / "pipe.bel")
        self.save("lib.bel", '(to "by-module" (pr 1))')
        self.open("a.bel", """(import lib) (import file) (sys "touch by-sys") (prn 'noise)
            (mac a (x) (to "by-macro" (pr 1)) x) (mac b (x) (prn 'noise) (exit 3))
            (mac c (x) (file/remove "lib.bel") (read))
            (do (sys "touch by-syn") (syn \\$ (s base share) (sys "touch by-reader")))
            (def «f» () (a (f)) (b (f)) (c (f))) $""")
        self.open("b.bel", '(use "/dev/stdin")')
        self.open("c.bel", '(use "pipe.bel")')
        self.assertTrue(self.ask("references", self.marks[0], context={}) is not None)
        self.assertIn("cannot read", self.messages("b.bel")[0])
        self.assertIn("cannot read", self.messages("c.bel")[0])
        self.assertEqual(sorted(os.listdir(self.root)), ["lib.bel", "pipe.bel"])

    def test_code_without_end(self) -> None:
        for form in ["(mac m (x) (while t)) (def g (y) (m y))",
                     "(mac m (x) `(do (m ,x) (m ,x))) (def g (y) (m y))",
                     "(def g (y) #1=(list y . #1) #2=(#2) (set . #3=(y . #3)) `#4=(a ,y . #4))",
                     "(def g (y) " + "(" * 20000 + "y" + ")" * 20001]:
            with self.subTest(form[:60]):
                self.start_again(form.replace("g (y)", "g («*y»)") + "\n(def f (x) (nonesuch x))")
                self.assertEqual(self.places(self.ask("definition", self.marks[0])), self.marks)
                self.assertIn("nonesuch is never defined", self.messages("a.bel"))

    def test_memory_does_not_grow(self) -> None:
        def resident_after(edits: range) -> int:
            for edit in edits:
                self.change("a.bel", f"(def «f{edit}» (x) (g{edit} x) ; {'.' * 20000}", edit)
                self.ask("hover", self.marks[-1])
            with open(f"/proc/{self.server.pid}/statm", encoding="ascii") as statm:
                return int(statm.read().split()[1])

        self.open("a.bel", "")
        warm = resident_after(range(2, 52))
        self.assertLess(resident_after(range(52, 152)), warm * 1.5)


class Hover(EditorTest):
    def hover(self, source: str) -> Json:
        self.start_again(source)
        found = self.ask("hover", self.marks[0])
        return found and found["contents"]["value"].replace("```bel\n", "").replace("\n```", "")

    def test_the_programs_names(self) -> None:
        self.save("lib.bel", "(export f)\n; Far.\n\n;; Adds é.\n;; Twice.\n(def f (x (o y 1)) x)")
        self.assertEqual(self.hover("(import lib as l) («l/f»"),
                         "(l/f x (o y 1))\n\nAdds é.\nTwice.")
        self.assertEqual(self.hover("(mac m body nil) («m»)"), "(m . body) macro")
        self.assertEqual(self.hover("; How many.\n(set n 0)\n«n»"), "(set n 0)\n\nHow many.")
        self.assertEqual(self.hover("(let map 1\n  «map»)"),
                         "(let map 1\n\n`map` is a local variable.")

    def test_standard_names(self) -> None:
        self.assertRegex(self.hover("(car:«rev» nil)"), r"^\(rev xs\)\n\n\w")
        self.assertRegex(self.hover("(«when» 1)"), r"^\(when test \. body\) macro\n\n\w")
        self.assertRegex(self.hover("(import text as s) («s/trim» nil)"), r"^\(text/trim s\)\n\n\w")

    def test_what_is_no_name(self) -> None:
        for source in ["; «map»", '"a «map»"', "«nonesuch»", "(list «1»)", "(def f (p) p!«map»)"]:
            self.assertIsNone(self.hover(source), source)


class Completion(EditorTest):
    def labels(self, source: str) -> list[str]:
        self.start_again(source)
        self.items = self.ask("completion", self.marks[0])
        return [item["label"] for item in self.items]

    def test_locals_come_first(self) -> None:
        labels = self.labels(
            "(def rev-all (revs) (let rev2 1 1)\n  (each rev3 revs (list \\𝄞 rev«»")
        self.assertEqual(labels, ["rev3", "revs", "rev-all", "rev"])
        self.assertEqual(self.items[3]["detail"], "(rev xs)")
        self.assertEqual(self.items[3]["textEdit"], {"range": span(1, 28, 1, 31), "newText": "rev"})

    def test_with_nothing_typed(self) -> None:
        labels = self.labels("(def f (x) (aif x («»")
        self.assertEqual(labels[:3], ["it", "x", "f"])
        self.assertLess({"if", "map", "each", "outs"}, set(labels))

    def test_modules(self) -> None:
        self.save("lib.bel", "(export zap-one) (def zap-one () 1) (def zap-private () 2)")
        self.assertEqual(self.labels("(import lib as l) (l/«»)"), ["l/zap-one"])
        self.assertEqual(self.labels("(import lib) (zap-«»)"), ["lib/zap-one"])
        self.assertEqual(self.labels("(import text) (map car:text/up«»"), ["text/upper"])
        self.assertEqual(self.labels("(import js«»"), ["json"])

    def test_within_a_module(self) -> None:
        self.save("main.bel", "(import a) (def zap-outer () 1)")
        self.save("a.bel", "")
        self.assertEqual(self.labels("(export f) (def zap-own () 1) (def f () (zap-«»"),
                         ["zap-own"])

    def test_fields(self) -> None:
        self.assertEqual(self.labels("(tem point x 0 y 0) (def f (p) p!z p!«»"), ["x", "y", "z"])

    def test_not_in_prose(self) -> None:
        self.assertEqual(self.labels("; ma«»") + self.labels('(pr "ma«»p")'), [])


class Document(EditorTest):
    def test_symbols(self) -> None:
        self.open("a.bel", "(mac named (x) `(def ,x () 1))\n(named one)\n(tem point x 0)\n"
                           "(set a 1 b 2) (set a 3)\n(let n 0\n  (def next ()\n    (set c n)))\n"
                           "(def half (x")
        symbols = self.request("textDocument/documentSymbol", self.document("a.bel"))
        self.assertEqual([(symbol["name"], symbol["detail"]) for symbol in symbols], [
            ("named", "macro"), ("one", "function"), ("point", "template"), ("a", "variable"),
            ("b", "variable"), ("next", "function"), ("half", "function")])
        self.assertEqual((symbols[5]["range"], symbols[5]["selectionRange"]),
                         (span(5, 2, 6, 14), span(5, 7, 5, 11)))

    def formatted(self, source: str) -> str:
        self.open("a.bel", source)
        return apply_edits(source, self.request("textDocument/formatting", self.document("a.bel")))

    def test_formatting(self) -> None:
        self.assertEqual(self.formatted("; 𝄞\n(def f (x)\n(list  x '𝄞))"),
                         "; 𝄞\n(def f (x)\n  (list x '𝄞))\n")
        self.assertEqual(self.formatted("(when 1\r\n2)\r\n\r\n(prn)\r\n"),
                         "(when 1\r\n  2)\r\n\r\n(prn)\r\n")
        for source in ["", "(prn 1)\n"]:
            self.open("a.bel", source)
            self.assertEqual(self.request("textDocument/formatting", self.document("a.bel")), [])

    def test_text_that_cannot_be_read_is_not_formatted(self) -> None:
        self.open("a.bel", "(when 1\n2")
        self.assertEqual(self.request("textDocument/formatting", self.document("a.bel")), [])
