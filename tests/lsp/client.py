"""An editor for the tests: it starts `belc lsp` in a new folder, and talks to it over pipes.

In a test's source, «x» marks a mention of the variable under test, and «*x» one that defines it.
"""

import json
import os
import re
import select
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any, NamedTuple

BELC = os.environ.get("BELC", "build/belc")
HANG_SECONDS = 60

Json = Any


class Place(NamedTuple):
    name: str
    line: int
    start: int
    end: int


class Refusal(Exception):
    def __init__(self, error: Json) -> None:
        super().__init__(error["message"])
        self.code = error["code"]


def units(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def frame(body: bytes) -> bytes:
    return b"Content-Length: %d\r\n\r\n" % len(body) + body


def encode(method: str, params: Json, **more: Json) -> bytes:
    message = {"jsonrpc": "2.0", "method": method, "params": params, **more}
    return frame(json.dumps(message, ensure_ascii=False).encode())


def span(line: int, start: int, end_line: int, end: int) -> Json:
    return {"start": {"line": line, "character": start},
            "end": {"line": end_line, "character": end}}


def apply_edits(text: str, edits: Json) -> str:
    def offset(position: Json) -> int:
        lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n|$)", text)
        return 2 * (units("".join(lines[:position["line"]])) + position["character"])

    data = text.encode("utf-16-le")
    for edit in sorted(edits, key=lambda edit: -offset(edit["range"]["start"])):
        start, end = offset(edit["range"]["start"]), offset(edit["range"]["end"])
        data = data[:start] + edit["newText"].encode("utf-16-le") + data[end:]
    return data.decode("utf-16-le")


class EditorTest(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory(prefix="bel é#%20 ")
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name).resolve() / "project"
        self.root.mkdir()
        self.texts: dict[str, str] = {}
        self.marks: list[Place] = []
        self.definitions: list[Place] = []
        self.published: list[Json] = []
        self.serial = 0
        self.start_server()
        self.capabilities = self.request("initialize", {
            "rootUri": self.root.as_uri(),
            "capabilities": {"textDocument": {
                "rename": {"prepareSupport": True},
                "documentSymbol": {"hierarchicalDocumentSymbolSupport": True}}}})["capabilities"]
        self.notify("initialized", {})

    def start_server(self, *options: str) -> None:
        self.server = self.enterContext(subprocess.Popen(
            [os.path.abspath(BELC), "lsp", *options], cwd=self.root, bufsize=0,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        self.addCleanup(self.server.kill)
        self.unread = b""

    # The wire

    def send(self, data: bytes) -> None:
        assert self.server.stdin
        self.server.stdin.write(data)

    def receive(self) -> Json:
        assert self.server.stdout
        while True:
            header = re.match(rb"Content-Length: (\d+)\r\n\r\n", self.unread)
            if header and len(self.unread) >= header.end() + int(header[1]):
                end = header.end() + int(header[1])
                body, self.unread = self.unread[header.end():end], self.unread[end:]
                return json.loads(body)
            self.assertTrue(select.select([self.server.stdout], [], [], HANG_SECONDS)[0], "a hang")
            more = self.server.stdout.read(1 << 16)
            self.assertTrue(more, "the server has ended")
            self.unread += more

    def response(self) -> Json:
        while "method" in (message := self.receive()):
            self.assertEqual(message["method"], "textDocument/publishDiagnostics", message)
            self.published.append(message["params"])
        return message

    def notify(self, method: str, params: Json) -> None:
        self.send(encode(method, params))

    def request(self, method: str, params: Json) -> Json:
        self.serial += 1
        self.send(encode(method, params, id=self.serial))
        response = self.response()
        self.assertEqual(response["id"], self.serial)
        if "error" in response:
            raise Refusal(response["error"])
        return response["result"]

    # Documents

    def uri(self, name: str) -> str:
        return (self.root / name).as_uri()

    def document(self, name: str, **more: Json) -> Json:
        return {"textDocument": {"uri": self.uri(name), **more}}

    def take_marks(self, name: str, marked: str) -> str:
        def plain(text: str) -> str:
            return re.sub(r"«\*?|»", "", text)

        for number, line in enumerate(re.split(r"\r\n|\r|\n", marked)):
            for mark in re.finditer(r"«(\*?)(.*?)»", line):
                start = units(plain(line[:mark.start()]))
                self.marks.append(Place(name, number, start, start + units(mark[2])))
                if mark[1]:
                    self.definitions.append(self.marks[-1])
        self.texts[name] = plain(marked)
        return self.texts[name]

    def save(self, name: str, marked: str) -> None:
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_bytes(self.take_marks(name, marked).encode())

    def open(self, name: str, marked: str) -> None:
        self.notify("textDocument/didOpen",
                    self.document(name, version=1, text=self.take_marks(name, marked)))

    def change(self, name: str, marked: str, version: int = 2) -> None:
        self.notify("textDocument/didChange", {
            **self.document(name, version=version),
            "contentChanges": [{"text": self.take_marks(name, marked)}]})

    def start_again(self, marked: str) -> None:
        self.marks, self.definitions = [], []
        self.open("a.bel", marked)

    # Questions

    def ask(self, method: str, place: Place, **more: Json) -> Json:
        position = {"line": place.line, "character": place.start}
        return self.request("textDocument/" + method,
                            {**self.document(place.name), "position": position, **more})

    def places(self, locations: Json) -> list[Place]:
        names = {self.uri(name): name for name in self.texts}
        return sorted(Place(names[location["uri"]], location["range"]["start"]["line"],
                            location["range"]["start"]["character"],
                            location["range"]["end"]["character"]) for location in locations or [])

    def diagnostics(self, name: str) -> Json:
        """The latest. The server catches up before it answers any request."""
        self.ask("hover", Place(name, 1 << 20, 0, 0))
        return next((params["diagnostics"] for params in reversed(self.published)
                     if params["uri"] == self.uri(name)), None)

    def messages(self, name: str) -> list[str]:
        return [diagnostic["message"].split("\n")[0] for diagnostic in self.diagnostics(name)]

    def renamed(self, place: Place, new_name: str) -> dict[str, str]:
        changes = self.ask("rename", place, newName=new_name)["changes"]
        return {name: apply_edits(text, changes.get(self.uri(name), []))
                for name, text in self.texts.items()}

    def assert_one_variable(self) -> None:
        """From each mark, the references are the marks, and the definitions those with a star."""
        self.assertTrue(self.marks)
        for mark in self.marks:
            found = self.ask("references", mark, context={"includeDeclaration": True})
            self.assertEqual(self.places(found), sorted(self.marks), mark)
            if self.definitions:
                self.assertEqual(self.places(self.ask("definition", mark)), self.definitions, mark)

    def assert_renames(self) -> None:
        """Renaming changes the marks, less any module's prefix, and nothing else."""
        length = min(mark.end - mark.start for mark in self.marks)
        wanted = {name: apply_edits(text, [
            {"range": span(mark.line, mark.end - length, mark.line, mark.end), "newText": "new"}
            for mark in self.marks if mark.name == name]) for name, text in self.texts.items()}
        self.assertEqual(self.renamed(self.marks[-1], "new"), wanted)
