"""Brings the gettext catalogues in step with the messages in the code, the templates and the column declarations."""

from io import BytesIO

from babel.messages import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import write_po

from dimcheck.files import shipped, write_atomically
from dimcheck.language import LANGUAGES, catalogue
from dimcheck.model.columns import fields_of
from dimcheck.workbook.catalogue import SHEETS

TEMPLATES = shipped("templates")


def messages() -> list[str]:
    """Every English text that a user can meet."""
    sources = [
        *(("python", path, "Text") for path in sorted((TEMPLATES.parent / "dimcheck").rglob("*.py"))),
        *(("jinja2.ext:babel_extract", path, "_") for path in sorted(TEMPLATES.rglob("*.html"))),
    ]
    found = [
        str(message)
        for method, path, keyword in sources
        for _, message, _, _ in extract(
            method, BytesIO(path.read_bytes()), {keyword: None}, options={"silent": "false"}
        )
    ]
    columns = [field.column for record in SHEETS for field in fields_of(record).values()]
    found += [text for column in columns for text in (column.help, column.blank)]
    return [text for text in dict.fromkeys(found) if text]


def write(language: str, translations: dict[str, str]) -> list[str]:
    """Write a catalogue of today's messages, and return those that still lack a translation."""
    found = Catalog(locale=language, fuzzy=False)
    for text in messages():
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
