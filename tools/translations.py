"""Brings the gettext catalogues in step with the messages in the code, the templates and the column declarations."""

import ast
from io import BytesIO
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import write_po

from dimcheck.files import shipped, write_atomically
from dimcheck.language import LANGUAGES, catalogue
from dimcheck.model.columns import fields_of
from dimcheck.workbook.catalogue import SHEETS

TEMPLATES = shipped("templates")


def _in_code(path: Path) -> list[str]:
    """Babel's own extractor does not look inside f-strings."""
    calls = (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call))
    templates = [call.args[0] for call in calls if isinstance(call.func, ast.Name) and call.func.id == "Text"]
    if any(isinstance(template, ast.JoinedStr) for template in templates):
        raise ValueError(f"{path}: the template of a Text must be a plain string")
    ordered = sorted(templates, key=lambda template: (template.lineno, template.col_offset))
    return [str(template.value) for template in ordered if isinstance(template, ast.Constant)]


def messages() -> list[str]:
    """Every English text that a user can meet."""
    found = [text for path in sorted((TEMPLATES.parent / "dimcheck").rglob("*.py")) for text in _in_code(path)]
    for path in sorted(TEMPLATES.rglob("*.html")):
        entries = extract("jinja2.ext:babel_extract", BytesIO(path.read_bytes()), {"_": None}, options={"silent": "0"})
        found += [str(message) for _, message, _, _ in entries]
    columns = [field.column for record in SHEETS for field in fields_of(record).values()]
    found += [text for column in columns for text in (column.help, column.blank)]
    return [text for text in dict.fromkeys(found) if text]


def write(language: str, translations: dict[str, str]) -> list[str]:
    """Write a catalogue of today's messages, and return those that still lack a translation."""
    found = Catalog(locale=language, fuzzy=False)
    for text in sorted(messages()):
        found.add(text, translations.get(text, ""))
    body = BytesIO()
    write_po(body, found, width=0, omit_header=True, no_location=True)
    # Babel's own header holds dates and placeholders, which would change with every run.
    fields = (f"Language: {language}", "MIME-Version: 1.0", "Content-Type: text/plain; charset=UTF-8")
    header = 'msgid ""\nmsgstr ""\n' + "".join(f'"{field}\\n"\n' for field in fields) + "\n"
    write_atomically(TEMPLATES / "locale" / f"{language}.po", header.encode() + body.getvalue().rstrip() + b"\n")
    return [str(entry.id) for entry in found if entry.id and not entry.string]


if __name__ == "__main__":
    for code in LANGUAGES[1:]:
        print(f"{code}: {len(write(code, catalogue(code)))} messages lack a translation")
