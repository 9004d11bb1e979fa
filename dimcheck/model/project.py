"""The Project sheet: the title block and the settings of the whole study."""

from typing import Annotated, Literal

from dimcheck.language import Language
from dimcheck.model.columns import Bounds, Column, Record, Sheet

BUILT_IN_TK_S = 1.0
TK_BOUNDS = Bounds(0.001, 100)
TMIN_BOUNDS = Bounds(0, 100)


def _caption(name: str, czech: str) -> Column:
    return Column(name, help="For the title block.", czech=czech)


def _signatory(name: str, czech: str) -> Column:
    return Column(name, help="A name for the sign-off block.", czech=czech)


class Project(Record):
    sheet = Sheet("Project", "Projekt", "project", "project")

    title: Annotated[str | None, _caption("Title", "Název")] = None
    document_number: Annotated[str | None, _caption("Document number", "Číslo dokumentu")] = None
    revision: Annotated[str | None, _caption("Revision", "Revize")] = None
    date: Annotated[str | None, _caption("Date", "Datum")] = None
    client: Annotated[str | None, _caption("Client", "Objednatel")] = None
    site: Annotated[str | None, _caption("Site", "Místo")] = None
    prepared_by: Annotated[str | None, _signatory("Prepared by", "Vypracoval")] = None
    checked_by: Annotated[str | None, _signatory("Checked by", "Kontroloval")] = None
    approved_by: Annotated[str | None, _signatory("Approved by", "Schválil")] = None
    language: Annotated[
        Language,
        Column("Language", help="The language of the report and of messages.", czech="Jazyk", affects_result=False),
    ] = "en"
    frequency_hz: Annotated[
        Literal[50, 60], Column("Frequency", "Hz", "System frequency.", czech="Kmitočet", aliases=("Frekvence",))
    ] = 50
    lv_tolerance_percent: Annotated[
        Literal[6, 10],
        Column("LV tolerance", "%", "Voltage tolerance up to 1 kV. It selects the factor c.", czech="Tolerance nn"),
    ] = 10
    tk_s: Annotated[float | None, Column("Tk", "s", "Duration of the fault.", TK_BOUNDS, blank="1")] = None
    tmin_s: Annotated[float, Column("tmin", "s", "Shortest time to contact separation.", TMIN_BOUNDS)] = 0.02
    peak_method: Annotated[
        Literal["C", "B"],
        Column("Peak method", help="C: equivalent frequency. B: R/X at the fault.", czech="Metoda nárazového proudu"),
    ] = "C"
    generator_resistance: Annotated[
        Literal["fictitious", "actual"],
        Column(
            "Generator resistance for peak",
            help="The standard's fictitious resistance, or RG as entered.",
            czech="Rezistance generátoru pro nárazový proud",
        ),
    ] = "fictitious"
    thermal_rule: Annotated[
        Literal["IEC", "I2t"],
        Column(
            "Thermal rule",
            help="IEC: Ith may never exceed Ithr. I2t: a fault shorter than Tkr may carry more.",
            czech="Tepelné kritérium",
        ),
    ] = "IEC"
    warn_above_percent: Annotated[
        float,
        Column(
            "Warn above",
            "%",
            "A pass with a higher utilisation is marked as close.",
            Bounds(0, 100),
            czech="Upozornit nad",
            affects_result=False,
        ),
    ] = 90.0
    outages: Annotated[
        Literal["none", "single"],
        Column(
            "Outages",
            help="Single: also try each line circuit, transformer, reactor, feeder and generator out, one at a time.",
            czech="Výpadky",
            affects_result=False,
            newer=True,
        ),
    ] = "none"
    clearing_by: Annotated[
        Literal["main", "backup"],
        Column(
            "Clearing by",
            help="Backup: for clearing times and heat, the first breaker that should open fails.",
            czech="Vypnutí ochranou",
            newer=True,
        ),
    ] = "main"
    grading_margin_s: Annotated[
        float,
        Column(
            "Grading margin",
            "s",
            "The least time between a device's opening and the trip of a backup that has stages.",
            Bounds(0, 10),
            czech="Koordinační interval",
            newer=True,
        ),
    ] = 0.1

    @property
    def duration_s(self) -> float:
        return self.tk_s or BUILT_IN_TK_S
