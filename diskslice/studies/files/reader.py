"""Read YAML as a tree of text that remembers its lines.

No value is given a type here. ``1e-3``, ``010`` and ``no`` stay text, for the schema to read as meant.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import yaml

from diskslice.studies.faults import Fault, Location
from diskslice.studies.files import commas
from diskslice.studies.files.encodings import MAX_SIZE
from diskslice.studies.names import fold

_MAX_DEPTH = 20
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_QUOTED = re.compile(r"[“”„‘’]([^“”„‘’]*)[“”‘’]")
# What to say of a line that is not valid YAML, by the first pattern that it matches.
_ADVICE = (
    (r" *\t", "Indent with spaces, not tabs."),
    (r"[^#]*: +(%|@|`|- *$)", "Put quotes around a value that starts with a sign, such as '%' or '-'."),
    (r"(?i) *(label|description|name): +[^\s'\"{[#][^#]*: ", "Put quotes around text that has a colon."),
)


@dataclass(slots=True)
class Node:
    """Text, a list of nodes or a mapping to nodes. ``size`` counts its characters with aliases expanded."""

    value: "str | list[Node] | dict[str, Node]"
    line: int
    size: int = 1
    depth: int = 0

    def plain(self) -> object:
        """Return the tree as strings, lists and dictionaries."""
        if isinstance(self.value, dict):
            return {key: child.plain() for key, child in self.value.items()}
        return [child.plain() for child in self.value] if isinstance(self.value, list) else self.value

    def at(self, location: Location) -> "Node":
        """Return the deepest node that ``location`` reaches. A key with dots in it may come in pieces."""
        node, pieces = self, list[str]()
        for step in location:
            if isinstance(node.value, dict) and isinstance(step, str):
                for key in (".".join([*pieces, step]), step):
                    alike = [child for own, child in node.value.items() if fold(own) == fold(key)]
                    if alike:
                        node, pieces = node.value.get(key, alike[-1]), []
                        break
                else:
                    pieces.append(step)
            elif isinstance(node.value, list) and isinstance(step, int) and step < len(node.value):
                node = node.value[step]
        return node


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
    advice = next((advice for pattern, advice in _ADVICE if re.match(pattern, lines[line])), "")
    return Fault(f"{cause}. {advice}".strip(), line=line + 1)


class _Builder:
    """Builds nodes from the parser's events. Unlike a loader, it can stop before a limit is passed."""

    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self._events = events
        self._anchors: dict[str | None, Node] = {}

    def node(self, event: yaml.Event, location: Location) -> Node:
        assert isinstance(event, yaml.NodeEvent) and event.start_mark
        line, tag = event.start_mark.line + 1, getattr(event, "tag", None)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise Fault(f"the alias *{event.anchor} has no complete anchor above it.", location, line)
            known = self._anchors[event.anchor]
            node = Node(known.value, line, known.size, known.depth)
        elif tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|null|seq|map)", tag):
            raise Fault(f"the tag {tag[:60]!r} is not allowed in a study.", location, line)
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value.strip()
            quoted = _QUOTED.fullmatch(value)
            node = Node(quoted.group(1) if quoted else value, line, len(value) + 1)
        elif len(location) > _MAX_DEPTH:
            node = Node("", line)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            node = self._list(line, location) if is_list else self._mapping(line, location)
        if len(location) + node.depth > _MAX_DEPTH:
            raise Fault(f"the study nests deeper than {_MAX_DEPTH} levels.", line=line)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _child(self, parent: Node, event: yaml.Event, location: Location) -> Node:
        child = self.node(event, location)
        parent.size += child.size
        parent.depth = max(parent.depth, child.depth + 1)
        if parent.size > MAX_SIZE:
            raise Fault("with its aliases expanded, the study passes the limit of 1 MB.", line=child.line)
        return child

    def _list(self, line: int, location: Location) -> Node:
        items: list[Node] = []
        node, events = Node(items, line), list[yaml.Event]()
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._child(node, event, (*location, len(events))))
            events.append(event)
        whole = any(fold(str(key)) in ("degree", "degrees") for key in location[-1:])
        if cause := commas.fault_in_list(events, whole):
            raise Fault(cause, location, line)
        return node

    def _mapping(self, line: int, location: Location) -> Node:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        node, previous = Node(own, line), None
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._child(node, event, (*location, 0))
            if not isinstance(key.value, str):
                raise Fault("a key must be plain text.", location, key.line)
            value = next(self._events)
            if cause := commas.fault_before_key(previous, event, value):
                raise Fault(cause, (*location, *list(own)[-1:]), key.line)
            if key.value in own:
                cause = f"the key {key.value[:60]!r} is repeated from line {own[key.value].line}."
                raise Fault(cause, location, key.line)
            child = self._child(node, previous := value, (*location, key.value))
            if key.value != "<<":
                own[key.value] = Node(child.value, key.line, child.size, child.depth)
                continue
            for source in child.value if isinstance(child.value, list) else [child]:
                if not isinstance(source.value, dict):
                    raise Fault("'<<' merges mappings only.", location, key.line)
                merged = source.value | merged
        node.value = merged | own
        return node
