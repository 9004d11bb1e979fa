"""The commands and their arguments. Each imports its work late, so that --help is quick."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dimcheck.language import Language
from dimcheck.version import __version__

app = typer.Typer(
    help="Short-circuit currents (IEC 60909-0) and equipment checks (IEC 60865-1), from an Excel workbook to a PDF.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class LanguageChoice(StrEnum):
    en = "en"
    cs = "cs"


class Role(StrEnum):
    prepared = "prepared"
    checked = "checked"
    approved = "approved"


Report = Annotated[Path, typer.Argument(metavar="PDF", help="A report of dimcheck.", readable=False)]
Workbook = Annotated[Path, typer.Argument(metavar="FILE", help="The workbook (.xlsx).", readable=False)]
Lang = Annotated[
    LanguageChoice | None,
    typer.Option("--lang", case_sensitive=False, help="The language; by default the study's own."),
]
JsonFile = Annotated[
    Path | None, typer.Option("--json", metavar="FILE", help="Write the results file; - for standard output.")
]
XlsxFile = Annotated[Path | None, typer.Option("--xlsx", metavar="FILE", help="Write the results as a workbook.")]
MarkedFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a copy of the workbook with its problems marked.")
]


def _language(choice: LanguageChoice | None) -> Language | None:
    return None if choice is None else choice.value


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dimcheck {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def new(
    file: Workbook,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from an example, such as workshop, plant or unsized.")
    ] = None,
    low_voltage: Annotated[
        bool, typer.Option("--low-voltage", help="Show only what a low-voltage installation needs, in V, m and kW.")
    ] = False,
    source: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="SOURCE",
            readable=False,
            help="Fill it from an older workbook, a PDF report or a pandapower JSON file.",
        ),
    ] = None,
    lang: Annotated[
        LanguageChoice | None,
        typer.Option(
            "--lang", case_sensitive=False, help="The workbook's language; by default English, or the source's."
        ),
    ] = None,
) -> None:
    """Write a workbook: empty, an example, or filled from what you have. It never overwrites a file."""
    from dimcheck.cli.creating import create, create_from

    if source is None:
        raise typer.Exit(create(file, example, _language(lang) or "en", low_voltage=low_voltage))
    if example is not None:
        raise typer.BadParameter("--from and --example both fill the workbook. Give one of them.")
    raise typer.Exit(create_from(file, source, _language(lang), low_voltage=low_voltage))


@app.command()
def check(
    file: Workbook,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PDF", help="The report; by default beside the workbook.")
    ] = None,
    no_pdf: Annotated[bool, typer.Option("--no-pdf", help="Write no PDF.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the report as one HTML file.")] = None,
    xlsx: XlsxFile = None,
    json: JsonFile = None,
    lang: Lang = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="OLD", help="An earlier report or workbook to compare with.")
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Check again each time the workbook is saved.")] = False,
    marked: MarkedFile = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="A PNG, JPEG or SVG logo for page one.")] = None,
    templates: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Templates that replace the built-in ones.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Print everything, however long the report gets.")] = False,
) -> None:
    """Check every rated item, and write the report.

    Exit code: 0 pass, 1 a check fails, 2 bad input, 3 incomplete.
    """
    from dimcheck.cli.checking import Job
    from dimcheck.cli.watching import keep_checking

    if no_pdf and output is not None:
        raise typer.BadParameter("-o names a PDF, but --no-pdf asks for none.")
    pdf = None if no_pdf else output or file.parent / f"{file.stem}.pdf"
    job = Job(
        file,
        _language(lang),
        pdf=pdf,
        html=html,
        xlsx=xlsx,
        json=json,
        baseline=baseline,
        marked=marked,
        logo=logo,
        templates=templates,
        full=full,
    )
    raise typer.Exit(keep_checking(job) if watch else job.run())


@app.command("app")
def page(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The workbook to start with.", readable=False)
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="The port; by default any that is free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    lang: Lang = None,
) -> None:
    """Open a page in the browser that checks the workbook each time it is saved.

    It shows the files in the current folder, and only this computer can reach it.
    """
    from dimcheck.cli.serving import serve

    raise typer.Exit(serve(file, port=port or 0, with_browser=not no_browser, language=_language(lang)))


@app.command()
def size(
    file: Workbook,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="OUT", help="The filled copy; by default FILE-sized.xlsx."),
    ] = None,
    margin: Annotated[
        float, typer.Option(metavar="PERCENT", help="Leave this share of each limit unused, where a size can.")
    ] = 0.0,
    json: JsonFile = None,
    lang: Lang = None,
) -> None:
    """Fill every cell that says auto with the smallest standard value that passes, in a copy of the workbook.

    Exit code: 0 pass, 1 nothing serves or a check fails, 2 bad input, 3 incomplete.
    """
    from dimcheck.app.sizing import SizeRequest
    from dimcheck.cli import sizing

    raise typer.Exit(sizing.size(SizeRequest(file, _language(lang), output=output, json=json, margin_percent=margin)))


@app.command()
def currents(
    file: Workbook, xlsx: XlsxFile = None, json: JsonFile = None, lang: Lang = None, marked: MarkedFile = None
) -> None:
    """Compute the short-circuit currents alone."""
    from dimcheck.cli.checking import Job

    raise typer.Exit(Job(file, _language(lang), with_checks=False, xlsx=xlsx, json=json, marked=marked).run())


@app.command()
def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier workbook or report.", readable=False)],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later workbook or report.", readable=False)],
    json: JsonFile = None,
    lang: Lang = None,
) -> None:
    """Say what changed between two revisions, and what it did.

    Exit code: 0 no verdict got worse, 1 one did, 2 bad input.
    """
    from dimcheck.cli import reviewing

    raise typer.Exit(reviewing.diff(old, new, json=json, language=_language(lang)))


@app.command()
def sign(
    report: Report,
    role: Annotated[Role, typer.Option(case_sensitive=False, help="The field to sign.")],
    key: Annotated[Path, typer.Option(metavar="P12", help="Your key and certificate, as a PKCS#12 file.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="PDF", help="The signed copy; by default the report itself."),
    ] = None,
    accept: Annotated[
        str | None, typer.Option(metavar="REASON", help="Why a report that does not pass is approved.")
    ] = None,
    lang: Lang = None,
) -> None:
    """Add a digital signature to a report.

    The passphrase is asked for, or taken from DIMCHECK_PASSPHRASE.
    """
    from dimcheck.cli import reviewing

    raise typer.Exit(
        reviewing.sign(report, role=role.value, key=key, output=output, accept=accept, language=_language(lang))
    )


@app.command()
def verify(
    report: Report,
    workbook: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also ask whether it still describes this workbook.")
    ] = None,
    trust: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Certificates that you trust, as PEM, DER or .p7b; may be repeated."),
    ] = None,
    at: Annotated[
        datetime | None,
        typer.Option(
            metavar="DATE", formats=["%Y-%m-%d"], help="Judge the certificates as on this day, such as 2025-03-31."
        ),
    ] = None,
    lang: Lang = None,
) -> None:
    """Say whether a report is intact, who signed it, and whether it still holds.

    Exit code: 0 it holds; 1 it is unsigned, altered, untrusted or no longer matches; 2 bad input.
    """
    from dimcheck.cli import reviewing

    raise typer.Exit(
        reviewing.verify(
            report, workbook=workbook, trust=trust or [], at=at.date() if at else None, language=_language(lang)
        )
    )
