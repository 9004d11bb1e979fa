"""Each single-fault study as a section of the report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.faults import phases
from dimcheck.language import Language, Text
from dimcheck.model.problems import Finding
from dimcheck.numerics import Complexes
from dimcheck.report import figures
from dimcheck.report.double_earth_working import working_table
from dimcheck.report.options import Options
from dimcheck.report.plots import Plots
from dimcheck.report.tables import Heading, Table, text_heading
from dimcheck.studies.double_earth import DoubleEarthResult
from dimcheck.studies.generator import GeneratorResult
from dimcheck.studies.neutral import EarthingResult
from dimcheck.studies.run import Studies
from dimcheck.studies.voltages import FaultResult

StudyResult = FaultResult | EarthingResult | GeneratorResult

_KINDS = {
    "solid": Text("solidly earthed"),
    "resistance": Text("resistance earthed"),
    "compensated": Text("compensated"),
    "isolated": Text("isolated"),
    None: Text("unknown"),
}
_METHODS = {
    "equivalent source": Text("It is fed by the equivalent source of IEC 60909-0."),
    "superposition": Text(
        "It is added to a load flow, with no c and no correction factors, and with loads as impedances."
    ),
}


class StudySection(NamedTuple):
    title: Text
    paragraphs: Sequence[Text]
    tables: Sequence[Table]
    plots: Sequence[str]


def study_sections(studies: Studies, options: Options) -> tuple[list[StudySection], int]:
    """The sections, and how many are left out. Each kind of study gets its turn before any gets a second."""
    every: list[StudyResult] = [*studies.faults, *studies.earthing, *studies.generators]
    place_in_kind = [place for kind in studies for place in range(len(kind))]
    in_turns = sorted(range(len(every)), key=lambda index: place_in_kind[index])
    kept = set(in_turns[: options.limits.studies])
    writer = _Writer(options)
    sections = [writer.section(result) for index, result in enumerate(every) if index in kept]
    return sections, len(every) - len(sections)


class _Writer:
    def __init__(self, options: Options) -> None:
        self._language: Language = options.language
        self._plots = Plots(options.language)
        self._most_rows = options.limits.names

    def section(self, result: StudyResult) -> StudySection:
        if isinstance(result, DoubleEarthResult):
            return self._double_earth(result)
        if isinstance(result, FaultResult):
            return self._fault(result)
        return self._earthing(result) if isinstance(result, EarthingResult) else self._generator(result)

    def _fault(self, result: FaultResult) -> StudySection:
        row = result.row
        about = Text(
            "A {fault} fault at {bus} through {rf} Ω; scenario {scenario}. {method}",
            fault=figures.FAULT_NAMES[row.fault],
            bus=row.bus,
            rf=row.rf_ohm,
            scenario=figures.scenario_name(row.scenario, self._language),
            method=_METHODS[row.method],
        )
        title = Text("{name}: voltages during a fault", name=row.name)
        paragraphs = [about, *_said(result.findings)]
        if result.sequence_currents_ka is None:
            return StudySection(title=title, paragraphs=paragraphs, tables=(), plots=())
        currents_ka = [(Text("Fault current [kA]"), result.sequence_currents_ka)]
        tables = [self._fault_figures(result), self._phasor_table(result, currents_ka)]
        return StudySection(title=title, paragraphs=paragraphs, tables=tables, plots=self._plots.fault(result))

    def _double_earth(self, result: DoubleEarthResult) -> StudySection:
        row, currents = result.row, result.currents
        about = Text(
            "Two earth faults at once, at {bus} (A) and at {second} (B), each through {rf} Ω; "
            "scenario {scenario}. {method}",
            bus=row.bus,
            second=row.second_bus,
            rf=row.rf_ohm,
            scenario=figures.scenario_name(row.scenario, self._language),
            method=_METHODS[row.method],
        )
        title = Text("{name}: double earth fault", name=row.name)
        if currents is None:
            return StudySection(title=title, paragraphs=[about, *_said(result.findings)], tables=(), plots=())
        order = Text(
            "{first} is faulted at A and {second} at B; the other way round gives no more current.",
            first=currents.phases.at_a,
            second=currents.phases.at_b,
        )
        summary = self._figures(
            (Text("Double earth fault current IkEE″"), result.ikee_ka, "kA"),
            (Text("Current into the fault at {bus}", bus=f"{row.bus} (A)"), abs(currents.at_a_ka), "kA"),
            (Text("Current into the fault at {bus}", bus=f"{row.second_bus} (B)"), abs(currents.at_b_ka), "kA"),
            (Text("Current that returns by neutrals and capacitances"), abs(currents.earth_ka), "kA"),
        )
        currents_ka = [
            (Text("Current at {place} [kA]", place="A"), currents.sequences_at_a_ka),
            (Text("Current at {place} [kA]", place="B"), currents.sequences_at_b_ka),
        ]
        return StudySection(
            title=title,
            paragraphs=[about, order, *_said(result.findings)],
            tables=[summary, self._phasor_table(result, currents_ka), working_table(currents, row, self._language)],
            plots=self._plots.fault(result),
        )

    def _fault_figures(self, result: FaultResult) -> Table:
        transient = result.transient
        return self._figures(
            (Text("Largest phase current"), result.largest_phase_ka, "kA"),
            (Text("Ik″ by IEC 60909-0, with no fault resistance"), result.iec_ka, "kA"),
            (Text("Peak current ip"), transient and transient.ip_ka, "kA"),
            (Text("DC component idc at tmin"), transient and transient.idc_ka, "kA"),
            (Text("Earth-fault factor"), result.earth_fault_factor, ""),
        )

    def _phasor_table(self, result: FaultResult, currents_ka: Sequence[tuple[Text, Complexes]]) -> Table:
        """Each fault current under its label, then the voltage of each observed bus."""
        language = self._language
        voltages_pu = list(result.sequence_voltages_pu.items())
        shown = voltages_pu[: self._most_rows]
        rows = [[label.render(language), "", *self._phasors(sequences)] for label, sequences in currents_ka]
        for bus, sequences in shown:
            label = Text("Voltage at {bus} [pu]", bus=bus)
            before = figures.significant(result.before_kv[bus], language)
            rows.append([label.render(language), before, *self._phasors(sequences)])
        headings = [
            text_heading("", width=2.05),
            Heading(Text("Prefault").render(language), unit="kV", width=0.88),
            *(Heading(name, width=1.25) for name in ("L1", "L2", "L3", "1", "2", "0")),
        ]
        groups: list[tuple[Text | str, int]] = [("", 2), (Text("phases"), 3), (Text("sequences"), 3)]
        return Table(title="", headings=headings, rows=rows, left_out=len(voltages_pu) - len(shown), groups=groups)

    def _earthing(self, result: EarthingResult) -> StudySection:
        about = Text("The neutral of the zone of {bus} is {kind}.", bus=result.row.bus, kind=_KINDS[result.kind])
        table = self._figures(
            (Text("Capacitance to earth, ΣC0"), result.capacitance_uf, "µF"),
            (Text("Capacitive current, √3·Un·ω·ΣC0"), result.ic_a, "A"),
            (Text("Coil that tunes it, 1/(3·ω·ΣC0)"), result.tuned_coil_ohm, "Ω"),
            (Text("Present detuning; positive is overcompensated"), result.detuning and 100 * result.detuning, "%"),
            (Text("Residual current"), result.residual_a, "A"),
            (Text("Potential rise of the station"), result.potential_rise_kv, "kV"),
            (Text("Neutral voltage with the coil tuned"), result.resonance_kv, "kV"),
            (Text("Neutral voltage at the present detuning"), result.present_kv, "kV"),
        )
        advice = [result.advice] if result.advice else []
        return StudySection(
            title=Text("{name}: neutral earthing", name=result.row.name),
            paragraphs=[about, *advice, *_said(result.findings)],
            tables=[table],
            plots=self._plots.earthing(result),
        )

    def _generator(self, result: GeneratorResult) -> StudySection:
        row = result.row
        about = Text(
            "The current of {generator} alone in a three-phase fault at its terminals, from {load} % load "
            "at cos φ {cos} and {voltage} pu. "
            "Speed and excitation are constant, and the fault begins at a voltage zero.",
            generator=row.generator,
            load=row.load_percent,
            cos=result.cos_phi,
            voltage=row.voltage_pu,
        )
        return StudySection(
            title=Text("{name}: generator terminal fault", name=row.name),
            paragraphs=[about],
            tables=[self._park_against_iec(result)],
            plots=self._plots.generator(result),
        )

    def _park_against_iec(self, result: GeneratorResult) -> Table:
        language = self._language

        def row(label: str, *, park_ka: float, iec_ka: float | None) -> list[str]:
            return [label, figures.current(park_ka, language), figures.current(iec_ka, language)]

        ith_label = Text("Ith over {tk} s", tk=result.tk_s).render(language)
        rows = [
            row("ip", park_ka=result.ip_ka, iec_ka=result.iec_ip_ka),
            row(ith_label, park_ka=result.ith_ka, iec_ka=result.iec_ith_ka),
        ]
        headings = [
            text_heading("", width=40),
            Heading(Text("Park's model").render(language), unit="kA", width=32),
            Heading("IEC 60909-0", unit="kA", width=32),
        ]
        return Table(title="", headings=headings, rows=rows, fills_width=False)

    def _figures(self, *entries: tuple[Text, float | None, str]) -> Table:
        language = self._language
        rows = [
            [label.render(language), figures.current(value, language), unit]
            for label, value, unit in entries
            if value is not None
        ]
        headings = [
            text_heading(Text("Quantity").render(language), width=88),
            Heading(Text("Value").render(language), width=20),
            text_heading("", width=14),
        ]
        return Table(title="", headings=headings, rows=rows, fills_width=False)

    def _phasors(self, sequences: Complexes) -> Iterator[str]:
        """L1, L2 and L3, then the sequences 1, 2 and 0."""
        zero, positive, negative = sequences
        for value in (*phases(sequences), positive, negative, zero):
            yield self._polar(value)

    def _polar(self, value: complex) -> str:
        """What prints as zero, or is unknown, gets no angle."""
        size = figures.fixed(abs(value), self._language, 3 if abs(value) < 10 else 2)
        has_angle = abs(value) >= 5e-4
        if not has_angle:
            return size
        angle_deg = round(float(np.angle(value, deg=True)))
        if angle_deg == -180:
            angle_deg = 180
        return f"{size}\xa0∠{figures.fixed(angle_deg, self._language, 0)}°"


def _said(findings: Sequence[Finding]) -> list[Text]:
    return [finding.text for finding in findings]
