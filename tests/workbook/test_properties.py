"""Random studies in random forms, and arbitrary values in cells."""

import random
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest
from openpyxl import Workbook

import dimcheck
from dimcheck.model.columns import CZECH_CHOICES, fields_of
from dimcheck.workbook.catalogue import SHEETS
from dimcheck.workbook.examples import rows_of
from tests.checks.random_items import equipped_study
from tests.random_networks import random_study
from tests.support import workbook
from tests.workbook.sample import read

# Another unit, and how many of it make the declared one.
OTHER_UNITS = {
    "kV": ("V", 1000), "kA": ("A", 1000), "MVA": ("kVA", 1000), "MW": ("kW", 1000), "kW": ("W", 1000),
    "km": ("m", 1000), "m": ("cm", 100), "mm": ("m", "0.001"), "s": ("ms", 1000), "pu": ("%", 100), "%": ("pu", "0.01"),
    "Ω": ("mOhm", 1000), "Ω/km": ("mΩ/m", 1), "µF/km": ("nF/km", 1000), "mm²": ("mm2", 1), "kN": ("N", 1000),
    "MPa": ("N/mm2", 1), "GPa": ("N/mm²", 1000), "kg/m": ("kg/km", 1000), "kA²s": ("A2s", 10**6),
}  # fmt: skip
FLAGS = {True: ("yes", "Y", "true", 1, "x", "ano", True), False: ("no", "N", "false", 0, "ne", False)}


class Typist:
    """Writes a study without any of the product's writing code."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = lambda *choices: self.random.choice(choices)
        self.mark = self.pick(".", ",")

    def sloppy(self, text):
        return self.pick(text, text.upper(), text.lower(), f" {text} ", text.replace(" ", "\xa0"))

    def unit(self, field):
        declared = (field.column.unit, 1)
        return self.pick(declared, OTHER_UNITS.get(field.column.unit, declared)) if field.kind == "number" else declared

    def header(self, field, unit):
        name = self.sloppy(self.pick(field.column.name, field.column.czech or field.column.name, *field.column.aliases))
        return self.pick(f"{name} [{unit}]", f"{name}({unit})", f"{name}\n[{unit}]") if unit else name

    def figure(self, value, factor):
        whole, _, decimals = f"{Decimal(repr(value)) * Decimal(factor):f}".partition(".")
        whole = self.pick(whole, f"{int(whole):,}".replace(",", " ")) if value > 0 else whole
        return whole + self.mark + decimals.ljust(4, "0")

    def fill(self, cell, field, value, factor):
        if isinstance(value, bool):
            cell.value = self.pick(*FLAGS[value])
        elif isinstance(value, str):
            cell.value = self.sloppy(self.pick(value, CZECH_CHOICES.get(value, value))) if field.choices else value
        elif field.column.unit == "%" and self.pick(True, False):
            cell.value, cell.number_format = float(Decimal(repr(value)) / 100), "0.0%"
        else:
            unit, own = self.unit(field)
            plain = float(Decimal(repr(value)) * Decimal(factor))
            cell.value = self.pick(plain, plain, self.figure(value, factor), f"{self.figure(value, own)} {unit}")

    def book(self, study):
        book = Workbook()
        for record, rows in self.random.sample(list(study.tables.items()), len(study.tables)):
            sheet = book.create_sheet(self.sloppy(self.pick(record.sheet.name, record.sheet.czech)))
            top, left = self.pick(1, 3, 5), self.pick(1, 2)
            sheet["A1"] = "Some heading" if top > 1 else None
            fields = list(fields_of(record).values())
            places = [top + 2 * index + self.pick(1, 2) for index in range(len(rows))]
            for position, field in enumerate(self.random.sample(fields, len(fields))):
                unit, factor = self.unit(field)
                if record is dimcheck.Project:
                    label, cells = sheet.cell(top + position, left), [sheet.cell(top + position, left + 1)]
                else:
                    label, cells = sheet.cell(top, left + position), [sheet.cell(n, left + position) for n in places]
                label.value = self.header(field, unit)
                for row, cell in zip(rows, cells, strict=True):
                    if not row.is_blank(field.key):
                        self.fill(cell, field, getattr(row, field.key), factor)
        return book


@pytest.mark.parametrize("seed", range(24))
def test_a_random_study_in_random_forms_reads_back(seed):
    study = equipped_study(seed) if seed % 2 else random_study(seed)
    found = read(Typist(seed).book(study))
    for record, rows in study.tables.items():
        for read_row, row in zip(found.rows(record), rows, strict=True):
            for key, value in row.model_dump().items():
                expected = pytest.approx(value, rel=1e-14, abs=0) if isinstance(value, float) else value
                assert getattr(read_row, key) == expected, key


ODD_VALUES = (
    None, None, 0, -1, 1, 2, 3, 0.5, 40, 1000, 1e-9, 1e9, 1e-300, 1e308, 10**30, True, False, "", " ", "n/a", "-", "?",
    "nan", "inf", "1e400", "1e308 km", "1,250", "1.2.3", ",", "５", "²", "5 %", "5 kV", "{name}", "[/bold]", "%s",
    "é" * 3000,
    "#DIV/0!", "=1/0", "yes", "no", "out", "open", "fuse", "tube", "round", "slack", "earthed", "isolated", "YNyn0d5",
    "Name", "Type", "Bus", "Normal", "a\nb", datetime(2026, 1, 2, 3), date(1900, 1, 1), time(1, 30), timedelta(days=3),
)  # fmt: skip


def plain_sheets(rows):
    sheets = {
        record.sheet.name: [{fields_of(record)[key].header: row.get(key) for key in fields_of(record)} for row in table]
        for record, table in rows.items()
        if table and record in SHEETS
    }
    return sheets | {"Project": sheets["Project"][0]}


@pytest.mark.parametrize("seed", range(80))
def test_arbitrary_values_give_results_or_problems(seed):
    rng = random.Random(seed)
    if seed % 4:
        tables = equipped_study(seed, count=1).tables
        rows = {record: [row.model_dump(exclude_unset=True) for row in table] for record, table in tables.items()}
    else:
        rows = rows_of("substation")
    book = workbook(plain_sheets(rows))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    for cell in rng.sample(cells, rng.choice((1, 1, 1, 3, 30, 200))):
        cell.value = rng.choice((rng.choice(ODD_VALUES), rng.choice(cells).value, 10 ** rng.uniform(-9, 9)))
        cell.number_format = rng.choice((cell.number_format,) * 9 + ("0%", "d.m.", '0" kV"'))
    try:
        study = read(book)
    except dimcheck.InvalidWorkbook as invalid:
        problems = invalid.problems
        assert problems[0].severity == "error"
    else:
        result = dimcheck.check(study)
        problems = study.problems("en", result.findings)
        assert result.verdict in ("pass", "fail", "incomplete")
    assert all(problem.sheet and problem.message for problem in problems)
