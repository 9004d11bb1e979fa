"""A workbook that is changed part by part. Charts, pictures, comments and macros are never looked at, so they stay."""

import posixpath
from collections.abc import Iterator
from io import BytesIO
from itertools import count
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl.xml.constants import ARC_CONTENT_TYPES, REL_NS, SHEET_MAIN_NS, STYLES_TYPE, WORKSHEET_TYPE

from dimcheck.workbook.markup import Element, Markup, tag
from dimcheck.workbook.parts import Parts

_EMPTY_STYLES = f'<styleSheet xmlns="{SHEET_MAIN_NS}"></styleSheet>'.encode()


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _target(part: str, link: Element) -> str:
    path = link.attributes["Target"].replace("\\", "/")
    return posixpath.normpath(posixpath.join("/", posixpath.dirname(part), path)).lstrip("/")


class Patch:
    def __init__(self, content: bytes) -> None:
        self._parts = Parts(BytesIO(content))
        self._opened: dict[str, Markup] = {}
        self._written: dict[str, bytes | None] = {}
        """None for a part that is dropped."""
        self._book_part = next(self.linked("", "/officeDocument"), "xl/workbook.xml")
        self.book = self.open(self._book_part)
        self._links = self.open(_links_part(self._book_part))
        self._types = self.open(ARC_CONTENT_TYPES)
        # A strict workbook has other namespaces, and its new parts must have them too.
        self.namespace = self.book.root.attributes.get(f"xmlns:{self.book.root.prefix}".rstrip(":"), SHEET_MAIN_NS)
        kinds = (link.attributes["Type"] for link in self._links.root.children)
        self._link_namespace = next((own for own in kinds if own.endswith("/worksheet")), f"{REL_NS}/").rpartition("/")[
            0
        ]

    @property
    def titles(self) -> list[str]:
        return [sheet.attributes["name"] for sheet in self.book.root.all("sheets", "sheet")]

    def _name(self, part: str) -> str:
        return self._parts.getinfo(part).filename if self._parts.has(part) else part

    def read(self, part: str) -> bytes:
        with self._parts.open(self._parts.getinfo(part)) as stream:
            return stream.read()

    def open(self, part: str) -> Markup:
        """Its edits go into the copy."""
        if (name := self._name(part)) not in self._opened:
            self._opened[name] = Markup(self.read(part))
        return self._opened[name]

    def linked(self, part: str, kind: str) -> Iterator[str]:
        """The parts of one kind that this one links to."""
        links = Markup(self.read(_links_part(part))).root.children if self._parts.has(_links_part(part)) else []
        targets = (_target(part, link) for link in links if link.attributes["Type"].endswith(kind))
        return filter(self._parts.has, targets)

    def styles(self) -> Markup:
        if part := next(self.linked(self._book_part, "/styles"), None):
            return self.open(part)
        part = self._add_part("styles", "styles", STYLES_TYPE)[0]
        return self._opened.setdefault(part, Markup(_EMPTY_STYLES))

    def add_sheet(self, title: str, content: bytes) -> None:
        """It comes last, as defined names know a sheet by its place."""
        part, link_id = self._add_part("worksheets/sheet", "worksheet", WORKSHEET_TYPE)
        self._written[part] = content
        (sheets,) = self.book.root.all("sheets")
        sheet_id = max(int(sheet.attributes["sheetId"]) for sheet in sheets.children) + 1
        attributes = {"xmlns:r": self._link_namespace, "name": title, "sheetId": sheet_id, "r:id": link_id}
        self.book.insert(sheets.inner_end, tag(f"{sheets.prefix}sheet", attributes))

    def replace_sheet(self, part: str, content: bytes) -> None:
        self._written |= {self._name(part): content, self._name(_links_part(part)): None}

    def _add_part(self, stem: str, kind: str, content_type: str) -> tuple[str, str]:
        """Its name, and the id of the workbook's link to it."""
        folder, links, types = posixpath.dirname(self._book_part), self._links.root, self._types.root
        targets = (f"{stem}{number or ''}.xml" for number in count(kind == "worksheet"))
        target = next(own for own in targets if not self._parts.has(posixpath.join(folder, own)))
        taken = {link.attributes["Id"] for link in links.children}
        link_id = next(own for number in count(1) if (own := f"{kind}{number}") not in taken)
        part = posixpath.join(folder, target)
        link = {"Id": link_id, "Type": f"{self._link_namespace}/{kind}", "Target": target}
        self._links.insert(links.inner_end, tag(f"{links.prefix}Relationship", link))
        if all(own.attributes.get("PartName") != f"/{part}" for own in types.children):
            declared = {"PartName": f"/{part}", "ContentType": content_type}
            self._types.insert(types.inner_end, tag(f"{types.prefix}Override", declared))
        return part, link_id

    def forget_calculation(self) -> None:
        """Excel then calculates on opening. It would also call a file damaged whose chain lists a lost formula.

        `fullCalcOnLoad` is no way to ask for that: it makes the reader distrust every stored 0.
        """
        for settings in self.book.root.all("calcPr"):
            self.book.replace(settings, tag(settings.name, {**settings.attributes, "calcId": 0}))
        for link in self._links.root.children:
            if link.attributes["Type"].endswith("/calcChain"):
                self._links.replace(link)
                self._written[self._name(_target(self._book_part, link))] = None
        for declared in self._types.root.children:
            if "calcChain" in declared.attributes.get("ContentType", ""):
                self._types.replace(declared)

    def as_bytes(self, comment: bytes) -> bytes:
        changed = {name: markup.edited() for name, markup in self._opened.items()} | self._written
        buffer = BytesIO()
        with ZipFile(buffer, "w") as copy:
            copy.comment = comment
            for name in dict.fromkeys([*self._parts.namelist(), *changed]):
                if (content := changed[name] if name in changed else self.read(name)) is not None:
                    copy.writestr(ZipInfo(name), content, ZIP_DEFLATED)
        return buffer.getvalue()
