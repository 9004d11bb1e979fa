"""Adds cell styles to a workbook, after those that it has."""

from dimcheck.workbook.markup import Markup, tag

_LISTS = ("fonts", "fills", "borders", "cellStyleXfs", "cellXfs")
"""In the order that the file must have."""
_PLAIN = {"numFmtId": "0", "fontId": "0", "fillId": "0", "borderId": "0"}


class Styles:
    def __init__(self, markup: Markup) -> None:
        self._markup = markup
        self._prefix = markup.root.prefix
        self._own = list(markup.root.all("cellXfs", "xf"))
        least = {
            "fonts": [self._font(is_bold=False, size=11)],
            "fills": [self._pattern("none"), self._pattern("gray125")],  # Excel keeps these two places for itself
            "borders": [self._tag("border")],
            "cellStyleXfs": [self._tag("xf", _PLAIN)],
            "cellXfs": [self._tag("xf", _PLAIN)],
        }
        self._entries: dict[str, list[str]] = {}
        for name in _LISTS:
            own = [markup.source(entry) for found in markup.root.all(name) for entry in found.children]
            self._entries[name] = own + least[name][len(own) :]
        self._places = {(name, entry): place for name in _LISTS for place, entry in enumerate(self._entries[name])}

    def filled(self, style: int, colour: str, *, as_general: bool) -> int:
        """That style with a fill and, if asked, without its number format."""
        own = self._own[style] if style < len(self._own) else None
        attributes = (own.attributes if own else _PLAIN) | {"fillId": self._fill(colour), "applyFill": "1"}
        if as_general:
            attributes |= {"numFmtId": "0", "applyNumberFormat": "1"}
        return self._place("cellXfs", self._tag("xf", attributes, self._markup.inner(own) if own else ""))

    def new(self, *, is_bold: bool = False, size: int = 11, colour: str | None = None) -> int:
        """Aligned to the left, so that numbers stand under their headers."""
        font = self._place("fonts", self._font(is_bold=is_bold, size=size))
        attributes = _PLAIN | {"fontId": str(font), "fillId": self._fill(colour) if colour else "0"}
        attributes |= dict.fromkeys(("applyFont", "applyFill", "applyAlignment"), "1")
        return self._place("cellXfs", self._tag("xf", attributes, self._tag("alignment", {"horizontal": "left"})))

    def save(self) -> None:
        root = self._markup.root
        place = next((found.end for found in root.all("numFmts")), root.inner_start)
        for name, entries in self._entries.items():
            found = root.first(name)
            attributes = (found.attributes if found else {}) | {"count": str(len(entries))}
            if found is None:
                self._markup.insert(place, self._tag(name, attributes, "".join(entries)))
            else:
                self._markup.replace(found, tag(found.name, attributes, "".join(entries)))
                place = found.end

    def _tag(self, name: str, attributes: dict[str, str] | None = None, inner: str = "") -> str:
        return tag(self._prefix + name, attributes, inner)

    def _place(self, name: str, entry: str) -> int:
        if (name, entry) not in self._places:
            self._places[name, entry] = len(self._entries[name])
            self._entries[name].append(entry)
        return self._places[name, entry]

    def _font(self, *, is_bold: bool, size: int) -> str:
        inner = self._tag("sz", {"val": str(size)}) + self._tag("name", {"val": "Calibri"})
        return self._tag("font", inner=self._tag("b") + inner if is_bold else inner)

    def _pattern(self, kind: str, inner: str = "") -> str:
        return self._tag("fill", inner=self._tag("patternFill", {"patternType": kind}, inner))

    def _fill(self, colour: str) -> str:
        return str(self._place("fills", self._pattern("solid", self._tag("fgColor", {"rgb": f"FF{colour}"}))))
