"""Read a YAML file the way people really save it, as a tree of text that remembers its lines.

No value is given a type here. ``1e-3``, ``010`` and ``no`` stay text, for the schema to read as meant.
"""

import codecs
import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

MAX_SIZE = 1_000_000
_MAX_DEPTH = 20
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = str.maketrans(dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | dict.fromkeys("\ufeff\u200b", ""))
_QUOTED = re.compile(r"[“”„‘’]([^“”„‘’]*)[“”‘’]")

Location = tuple[str | int, ...]


class Fault(ValueError):
    """What is wrong with a study, and where: at a line, or at the keys that lead to the place."""

    def __init__(self, cause: str, location: Location = (), line: int | None = None) -> None:
        super().__init__(cause)
        self.location, self.line = location, line


def fold(word: str) -> str:
    """Return the form in which ``Max Degree``, ``max-degree`` and ``max_degree`` are the same."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", word)).casefold()


@dataclass(slots=True)
class Node:
    """Text, a list of nodes or a mapping to nodes. ``size`` counts its characters with aliases expanded."""

    value: Any
    line: int
    size: int = 1
    depth: int = 0

    def plain(self) -> Any:
        """Return the tree as strings, lists and dictionaries."""
        if isinstance(self.value, dict):
            return {key: child.plain() for key, child in self.value.items()}
        return [child.plain() for child in self.value] if isinstance(self.value, list) else self.value

    def line_of(self, location: Location) -> int:
        """Return the line of the deepest node that ``location`` reaches."""
        node = self
        for step in location:
            if isinstance(node.value, dict) and isinstance(step, str):
                alike = [child for key, child in node.value.items() if fold(key) == fold(step)]
                node = node.value.get(step) or (alike[-1] if alike else node)
            elif isinstance(node.value, list) and isinstance(step, int) and step < len(node.value):
                node = node.value[step]
        return node.line


def read_text(path: Path) -> str:
    """Return the text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(4 * MAX_SIZE + 8)
    except OSError as error:
        raise Fault(f"cannot read the study: {error.strerror}.") from None
    if len(data) > 4 * MAX_SIZE or len(text := _decode(data)) > MAX_SIZE:
        raise Fault("the study is larger than the limit of 1 MB.")
    text = re.sub("\r\r?\n|\r", "\n", text).translate(_INVISIBLE).rstrip("\x1a\0")
    return unicodedata.normalize("NFC", re.sub(r"(?m)^```\w* *$", "", text))  # A fence, pasted from Markdown.


def _decode(data: bytes) -> str:
    wide = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not wide and data[:2].count(0) == 1:
        wide = "utf-16-le" if data[0] else "utf-16-be"
    text = "" if wide else data.decode(errors="surrogateescape")

    def western(stray: re.Match[str]) -> str:
        # Western text has few accents in a row: more mean another code page, which cannot be guessed.
        if len(stray.group()) > 3:
            cause = "this is not text in UTF-8, UTF-16 or Windows-1252. Save the study as UTF-8."
            raise Fault(cause, line=text.count("\n", 0, stray.start()) + 1)
        return stray.group().encode(errors="surrogateescape").decode("cp1252")

    try:
        return data.decode(wide) if wide else re.sub("[\udc80-\udcff]+", western, text)
    except UnicodeError:
        raise Fault("the file is not text. Save it as plain text, in UTF-8.") from None


def read_tree(text: str) -> Node:
    """Return the one YAML document in ``text``, with aliases and ``<<`` merges resolved."""
    if control := re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]", text):
        cause = f"the control character {control.group()!r} is not allowed. Save the study as plain text."
        raise Fault(cause, line=text.count("\n", 0, control.start()) + 1)
    try:
        events = yaml.parse(text, _LOADER)
        builder = _Builder(events)
        roots = [builder.node(next(events), ()) for e in events if isinstance(e, yaml.DocumentStartEvent)]
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(error, text) from None
    roots = [root for root in roots if root.value != ""]
    if not roots:
        raise Fault("the study is empty. `diskslice init` writes one to start from.")
    if len(roots) > 1:
        raise Fault("a second document starts here; a file holds one study.", line=roots[1].line)
    return roots[0]


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> Fault:
    lines = text.split("\n")
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    cause = f"this is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        cause += f", {error.context} from line {error.context_mark.line + 1}"
    advice = " Indent with spaces, not tabs." if re.match(r" *\t", lines[line]) else ""
    return Fault(f"{cause}.{advice}", line=line + 1)


class _Builder:
    """Builds nodes from the parser's events. Unlike a loader, it can stop before a limit is passed."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, Node] = {}

    def node(self, event: Any, location: Location) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise Fault(f"the alias *{event.anchor} has no complete anchor above it.", location, line)
            known = self._anchors[event.anchor]
            node = Node(known.value, line, known.size, known.depth)
        elif event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|seq|map)", event.tag):
            raise Fault(f"the tag {event.tag[:60]!r} is not allowed in a study.", location, line)
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value.strip()
            quoted = _QUOTED.fullmatch(value)
            node = Node(quoted.group(1) if quoted else value, line, len(value) + 1)
        elif len(location) > _MAX_DEPTH:
            node = Node(None, line)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            node = self._list(line, location) if is_list else self._mapping(line, location)
        if len(location) + node.depth > _MAX_DEPTH:
            raise Fault(f"the study nests deeper than {_MAX_DEPTH} levels.", line=line)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _child(self, parent: Node, event: Any, location: Location) -> Node:
        child = self.node(event, location)
        parent.size += child.size
        parent.depth = max(parent.depth, child.depth + 1)
        if parent.size > MAX_SIZE:
            raise Fault("with its aliases expanded, the study passes the limit of 1 MB.", line=child.line)
        return child

    def _list(self, line: int, location: Location) -> Node:
        node = Node([], line)
        events: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            node.value.append(self._child(node, event, (*location, len(events))))
            events.append(event)
        # [0,5, 1,5] is valid YAML for four numbers, but its spacing says that two were meant.
        glued = [i for i in range(1, len(events)) if _is_decimal_comma(events[i - 1], events[i])]
        fractional = not any(fold(str(key)) in ("degree", "degrees") for key in location[-1:])
        spaced = (not _touch(*pair) for pair in itertools.pairwise(events))
        if glued and fractional and any(spaced):
            cause = _comma_cause(events[glued[0] - 1], events[glued[0]])
            raise Fault(f"{cause} For two values, put a space after the comma.", location, line)
        return node

    def _mapping(self, line: int, location: Location) -> Node:
        node, previous = Node({}, line), None
        merged: dict[str, Node] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._child(node, event, (*location, 0))
            if not isinstance(key.value, str):
                raise Fault("a key must be plain text.", location, key.line)
            if _is_decimal_comma(previous, event):
                raise Fault(_comma_cause(previous, event), (*location, *list(node.value)[-1:]), key.line)
            if key.value in node.value:
                cause = f"the key {key.value[:60]!r} is repeated from line {node.value[key.value].line}."
                raise Fault(cause, location, key.line)
            child = self._child(node, previous := next(self._events), (*location, key.value))
            if key.value != "<<":
                node.value[key.value] = Node(child.value, key.line, child.size, child.depth)
                continue
            for source in child.value if isinstance(child.value, list) else [child]:
                if not isinstance(source.value, dict):
                    raise Fault("'<<' merges mappings only.", location, key.line)
                merged = source.value | merged
        node.value = merged | node.value
        return node


def _touch(before: Any, after: Any) -> bool:
    """Return whether only a comma stands between two events."""
    end, start = before.end_mark, after.start_mark
    return (end.line, end.column + 1) == (start.line, start.column)


def _is_decimal_comma(before: Any, after: Any) -> bool:
    return bool(
        isinstance(before, yaml.ScalarEvent)
        and isinstance(after, yaml.ScalarEvent)
        and _touch(before, after)
        and re.search(r"(?<![\d.])\d+$", before.value[-30:])
        and re.match(r"\d+(?![\d.])", after.value)
    )


def _comma_cause(before: Any, after: Any) -> str:
    return f"a comma is not a decimal point. Did you mean {before.value[-30:]}.{after.value[:30]}?"
