"""The workbooks that dimcheck writes."""

from dataclasses import replace
from io import BytesIO
from xml.etree.ElementTree import canonicalize
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

import dimcheck
from dimcheck.cli.creating import create
from dimcheck.files import shipped
from dimcheck.model.columns import fields_of
from dimcheck.workbook import examples
from dimcheck.workbook.catalogue import SHEETS
from dimcheck.workbook.layouts import GENERAL
from dimcheck.workbook.writer import workbook_of
from tests.checks.random_items import equipped_study
from tests.workbook.sample import SAMPLE, errors, read
from tools import column_reference


def parts(content):
    with ZipFile(BytesIO(content)) as file:
        return {name: canonicalize(file.read(name).decode()) for name in file.namelist() if name.startswith("xl/")}


@pytest.mark.parametrize("name", [None, *examples.names()])
def test_a_shipped_workbook_is_in_step_with_its_text(name):
    found = parts((shipped("workbooks") / f"{name or 'empty'}.xlsx").read_bytes())
    built = parts(examples.new_workbook(name))
    stale = [part for part in found.keys() | built.keys() if found.get(part) != built.get(part)]
    assert not stale, "run: python -m dimcheck.workbook.examples"


@pytest.mark.parametrize("name", examples.names())
def test_an_example_is_the_same_study_in_both_languages(name):
    english, czech = dimcheck.load(shipped("workbooks") / f"{name}.xlsx"), read(examples.new_workbook(name, "cs"))
    assert czech == replace(english, project=english.project.model_copy(update={"language": "cs"}))
    assert english.origin.warnings == czech.origin.warnings == ()


@pytest.mark.parametrize("seed", range(4))
def test_a_study_built_in_code_reads_back_equal(seed):
    study = equipped_study(seed)
    project = study.project.model_copy(update={"language": ("en", "cs")[seed % 2], "title": "=1+1 _x0041_ <b>"})
    lines = [line.model_copy(update={"type": "Cable"}) for line in study.lines]
    study = replace(study, project=project, lines=lines, line_types=[dimcheck.LineType(name="Cable")])
    assert read(workbook_of(study)) == study


def test_a_study_that_was_read_keeps_its_file_until_it_is_changed():
    study = read(SAMPLE)
    assert workbook_of(study) == study.origin.content
    assert read(workbook_of(replace(study, motors=()))).motors == ()


def test_the_empty_workbook_asks_only_for_a_bus_and_a_source():
    assert [problem.sheet for problem in errors(examples.new_workbook())] == ["Buses", "Feeders"]


@pytest.mark.parametrize("language", ["en", "cs"])
def test_every_column_has_its_header_help_and_check(language):
    book = load_workbook(BytesIO(examples.new_workbook(None, language)))
    colours = {
        (record.sheet.group, book[record.sheet.render(language)].sheet_properties.tabColor.rgb) for record in SHEETS
    }
    assert len(colours) == len(dict(colours)) == len({colour for _, colour in colours})
    for record in SHEETS[1:]:
        sheet, fields = book[record.sheet.render(language)], fields_of(record).values()
        assert sheet.freeze_panes == "B2"
        assert bool(sheet.sheet_format.outlineLevelCol) == any(not GENERAL.shows(record, field) for field in fields)
        for field, header, rule in zip(fields, sheet[1], sheet.data_validations.dataValidation, strict=True):
            size = sheet.column_dimensions[header.column_letter]
            assert header.value == field.column.render(language)
            assert header.font.bold or not field.required or field.column.unless
            assert (size.number_format == "@") == (field.kind == "text")
            assert size.hidden == (not GENERAL.shows(record, field))
            assert size.hidden or not field.column.rare
            assert not (size.hidden and field.required)
            assert rule.showInputMessage and rule.prompt
            assert rule.showErrorMessage or field.kind == "text"
            # Excel repairs a file with anything longer.
            assert max(len(text or "") for text in (rule.prompt, rule.error, rule.formula1)) <= 255


def test_new_adds_the_suffix_and_never_overwrites(tmp_path):
    assert create(tmp_path / "study", "plant", "en") == 0
    assert create(tmp_path / "study.xlsx", None, "en") == 2
    assert dimcheck.load(tmp_path / "study.xlsx").buses


def test_new_refuses_another_suffix_and_an_unknown_example(tmp_path, capsys):
    assert create(tmp_path / "study.ods", None, "en") == create(tmp_path / "study.xlsx", "plnat", "en") == 2
    assert "plant" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_column_reference_is_current():
    assert column_reference.PAGE.read_text(encoding="utf-8") == column_reference.page(), (
        "run: python -m tools.column_reference"
    )
