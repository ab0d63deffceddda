"""The server's life, and what it does with messages that are wrong."""

from client import EditorTest, Place, Refusal, encode, frame


class Protocol(EditorTest):
    def assert_fails(self, code: int, method: str, params: object) -> None:
        with self.assertRaises(Refusal) as caught:
            self.request(method, params)
        self.assertEqual(caught.exception.code, code, caught.exception)

    def assert_serves(self) -> None:
        self.start_again("(def «*f» () («f»))")
        self.assert_one_variable()

    def test_an_orderly_end(self) -> None:
        self.assertIsNone(self.request("shutdown", None))
        self.assert_fails(-32600, "textDocument/hover", {})
        self.notify("exit", None)
        self.assertEqual(self.server.wait(), 0)

    def test_an_end_without_shutdown(self) -> None:
        self.notify("exit", None)
        self.assertEqual(self.server.wait(), 1)

    def test_the_editor_goes_away_within_a_message(self) -> None:
        self.send(b"Content-Length: 100\r\n\r\n{")
        assert self.server.stdin
        self.server.stdin.close()
        self.assertEqual(self.server.wait(), 1)

    def test_initialize_comes_first_and_once(self) -> None:
        self.assert_fails(-32600, "initialize", {})
        self.start_server("--stdio")
        self.assert_fails(-32002, "textDocument/hover", {})
        self.assertIs(self.request("initialize", {})["capabilities"]["renameProvider"], True)
        self.assert_serves()
        symbol, = self.request("textDocument/documentSymbol", self.document("a.bel"))
        self.assertEqual(symbol["location"]["uri"], self.uri("a.bel"))

    def test_malformed_messages(self) -> None:
        for data, code in [(frame(b"{"), -32700), (frame(b""), -32700), (frame(b'"\xff"'), -32700),
                           (frame(b"[" * 20000), -32700), (b"hello\r\n\r\n", -32700),
                           (b"Content-Length: -1\r\n\r\n", -32700),
                           (b"Content-Length: 99999999999999\r\n\r\n", -32700),
                           (b"Content-Length: 2\r\n\r\n{\"too\": \"long\"}", -32700),
                           (frame(b"[1]"), -32600), (frame(b"null"), -32600),
                           (frame(b'{"method": 3}'), -32600)]:
            with self.subTest(data[:40]):
                self.send(data)
                response = self.response()
                self.assertEqual((response["id"], response["error"]["code"]), (None, code))
                self.assert_fails(-32601, "nonesuch", {})
        self.assert_serves()

    def test_wrong_parameters(self) -> None:
        for params in [None, 3, "text", {"textDocument": {"uri": 3}}, self.document("a.bel"),
                       {**self.document("a.bel"), "position": {"line": -1, "character": 0}},
                       {**self.document("a.bel"), "position": {"line": 0, "character": 1e30}}]:
            self.assert_fails(-32602, "textDocument/hover", params)
        self.notify("textDocument/didOpen", {"textDocument": []})
        self.assertIn("is missing", self.receive()["params"]["message"])
        self.notify("$/nonesuch", {})
        self.change("never-opened.bel", "")
        self.send(frame(b'{"id": 1, "result": null}'))
        for method in ["hover", "definition", "references", "completion"]:
            self.assertFalse(self.ask(method, Place("nonesuch.bel", 5, 5, 5)))
        self.assert_serves()

    def test_headers_and_pieces(self) -> None:
        body = '{"id": "é", "method": "shutdown"}'.encode()
        for byte in b"content-length:%d\r\nContent-Type: any\r\n\r\n" % len(body) + body:
            self.send(bytes([byte]))
        self.assertEqual(self.response(), {"jsonrpc": "2.0", "id": "é", "result": None})

    def test_a_cancelled_request_is_not_worked_on(self) -> None:
        self.send(encode("textDocument/hover", {}, id=7) + encode("$/cancelRequest", {"id": 7}))
        self.assertEqual(self.response()["error"]["code"], -32800)

    def test_uris_are_answered_as_they_were_spelt(self) -> None:
        self.save("lib.bel", "(def f () 1)")
        (self.root / "link").symlink_to(self.root)
        use = '(use "lib.bel") (f 1)'
        for uri, text in [(self.uri("link/a+b.bel").replace("%C3%A9", "%c3%a9"), use),
                          (self.uri("c.bel").replace("file://", "file://localhost"), use),
                          ("untitled:Untitled-1", "(def f () 1) (f 1)")]:
            self.notify("textDocument/didOpen", {"textDocument": {"uri": uri, "text": text}})
            params = self.receive()["params"]
            self.assertEqual((params["uri"], params["diagnostics"][0]["message"].split(",")[0]),
                             (uri, "f takes 0 arguments"))

    def test_odd_characters(self) -> None:
        self.open("a.bel", '(def «*f» () "\0")\n(«f»)')
        self.assert_one_variable()
        self.send(frame(b'{"method": "textDocument/didOpen", "params": {"textDocument": '
                        b'{"uri": "untitled:1", "text": "\\ud800"}}}'))
        self.assertEqual(len(self.receive()["params"]["diagnostics"]), 1)
