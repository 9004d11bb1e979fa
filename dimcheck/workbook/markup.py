"""Edits one XML part in place. Every byte that no edit touches stays as it was, prefixes and extensions included."""

import codecs
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from dimcheck.workbook.grid import check_xml

_START_TAG = re.compile(rb"""<(?:[^>"']+|"[^"]*"|'[^']*')*+>""")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_NOT_PLAIN = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(eq=False, slots=True)
class Element:
    name: str
    """With its prefix."""
    attributes: dict[str, str]
    start: int
    inner_start: int
    inner_end: int = 0
    end: int = 0
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        """For the name of a new child."""
        return self.name[: self.name.find(":") + 1]

    def all(self, *path: str) -> Iterator["Element"]:
        for child in self.children:
            if child.name.rpartition(":")[2] == path[0]:
                yield from child.all(*path[1:]) if path[1:] else (child,)

    def first(self, *path: str) -> "Element | None":
        return next(self.all(*path), None)


def tag(name: str, attributes: Mapping[str, object] | None = None, inner: str = "") -> str:
    listed = "".join(f" {key}={quoteattr(str(value))}" for key, value in (attributes or {}).items())
    return f"<{name}{listed}>{inner}</{name}>" if inner else f"<{name}{listed}/>"


def cell_tag(prefix: str, attributes: Mapping[str, object], value: float | str) -> str:
    """A cell that holds this value. Text stays text, even if it looks like a formula."""
    if not isinstance(value, str):
        return tag(f"{prefix}c", attributes, tag(f"{prefix}v", inner=repr(value).removesuffix(".0")))
    plain = escape(_NOT_PLAIN.sub(lambda found: "_x005F_" if found[0] == "_" else " ", value))
    text = tag(f"{prefix}is", inner=tag(f"{prefix}t", {"xml:space": "preserve"}, plain))
    return tag(f"{prefix}c", {**attributes, "t": "inlineStr"}, text)


def _in_utf8(content: bytes) -> bytes:
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", content)
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "utf-16" if is_wide else declared[1].decode().lower() if declared else "utf-8"
    return content if encoding == "utf-8" else _DECLARATION.sub("", content.decode(encoding)).encode()


class Markup:
    """Its elements always describe the part as it was read. Edits must not overlap."""

    def __init__(self, content: bytes) -> None:
        self._content = content = _in_utf8(content)
        self._edits: list[tuple[int, int, str]] = []
        check_xml(content)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        path = [Element("", {}, 0, 0)]

        def start(name: str, attributes: dict[str, str]) -> None:
            found = _START_TAG.match(content, parser.CurrentByteIndex)
            assert found is not None
            element = Element(name, attributes, found.start(), found.end())
            path[-1].children.append(element)
            path.append(element)

        def end(_: str) -> None:
            element = path.pop()
            if content.endswith(b"/>", 0, element.inner_start):
                element.inner_end = element.end = element.inner_start
            else:
                element.inner_end = parser.CurrentByteIndex
                element.end = content.index(b">", element.inner_end) + 1

        def characters(data: str) -> None:
            if not path[-1].children:
                path[-1].text += data

        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
        parser.Parse(content, True)
        self.root = path[0].children[0]

    def source(self, element: Element) -> str:
        return self._content[element.start : element.end].decode()

    def inner(self, element: Element) -> str:
        return self._content[element.inner_start : element.inner_end].decode()

    def replace(self, element: Element, xml: str = "") -> None:
        self._edits.append((element.start, element.end, xml))

    def insert(self, place: int, xml: str) -> None:
        self._edits.append((place, place, xml))

    def edited(self) -> bytes:
        pieces, done = [], 0
        for start, end, xml in sorted(self._edits, key=lambda edit: edit[:2]):
            assert start >= done, "edits overlap"
            pieces += [self._content[done:start], xml.encode()]
            done = end
        return b"".join([*pieces, self._content[done:]])
