"""Tells by its content what kind of file a new workbook is to be filled from."""

from pathlib import Path

from dimcheck.importing.carried import Carried
from dimcheck.importing.older import from_report, from_workbook
from dimcheck.importing.pandapower_network import from_pandapower
from dimcheck.language import Language, Refusal, Text
from dimcheck.report.writing import PDF_HEADER
from dimcheck.workbook.package import read_file


def carry_over(path: Path, language: Language | None) -> Carried:
    """Raises `Refusal`, or `InvalidWorkbook` for a workbook with errors."""
    content = read_file(path)
    start = content[:1024].lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    if content.startswith(PDF_HEADER):
        return from_report(content, path.name, language)
    if start.startswith((b"<!doctype html", b"<html")):
        text = Text("An HTML report does not hold its workbook. Give the PDF report or the workbook instead.")
        raise Refusal(text)
    if start.startswith((b"{", b"[")) or path.suffix.lower() in (".json", ".p", ".pkl", ".pickle"):
        return from_pandapower(content, path.name, language or "en")
    return from_workbook(content, path.name, language)
