"""Each single-fault study as a section of the report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dimcheck.iec60909.faults import phases
from dimcheck.language import Language, Text
from dimcheck.model.problems import Finding
from dimcheck.numerics import Complexes
from dimcheck.report import figures
from dimcheck.report.options import Options
from dimcheck.report.plots import Plots
from dimcheck.report.tables import Heading, Table, text_heading
from dimcheck.studies.generator import GeneratorResult
from dimcheck.studies.neutral import EarthingResult
from dimcheck.studies.run import Studies
from dimcheck.studies.voltages import FaultResult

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
    every: list[FaultResult | EarthingResult | GeneratorResult] = [
        *studies.faults,
        *studies.earthing,
        *studies.generators,
    ]
    turns = [turn for results in studies for turn in range(len(results))]
    kept = sorted(sorted(range(len(every)), key=turns.__getitem__)[: options.limits.studies])
    writer = _Writer(options)
    return [writer.section(every[index]) for index in kept], len(every) - len(kept)


class _Writer:
    def __init__(self, options: Options) -> None:
        self._language: Language = options.language
        self._plots, self._most_rows = Plots(options.language), options.limits.names

    def section(self, result: FaultResult | EarthingResult | GeneratorResult) -> StudySection:
        if isinstance(result, FaultResult):
            return self._fault(result)
        return self._earthing(result) if isinstance(result, EarthingResult) else self._generator(result)

    def _fault(self, result: FaultResult) -> StudySection:
        row, transient = result.row, result.transient
        about = Text(
            "A {fault} fault at {bus} through {rf} Ω; scenario {scenario}. {method}",
            fault=figures.FAULT_NAMES[row.fault],
            bus=row.bus,
            rf=row.rf_ohm,
            scenario=figures.scenario_name(row.scenario, self._language),
            method=_METHODS[row.method],
        )
        title, paragraphs = Text("{name}: voltages during a fault", name=row.name), [about, *_said(result.findings)]
        if result.sequence_currents_ka is None:
            return StudySection(title, paragraphs, (), ())
        figures_table = self._figures(
            (Text("Largest phase current"), max(value or 0 for value in result.i_ka), "kA"),
            (Text("Ik″ by IEC 60909-0, with no fault resistance"), result.iec_ka, "kA"),
            (Text("Peak current ip"), transient and transient.ip_ka, "kA"),
            (Text("DC component idc at tmin"), transient and transient.idc_ka, "kA"),
            (Text("Earth-fault factor"), result.earth_fault_factor, ""),
        )
        rows = [[Text("Fault current [kA]").render(self._language), "", *self._phasors(result.sequence_currents_ka)]]
        for bus, sequences in list(result.sequence_voltages_pu.items())[: self._most_rows]:
            before = figures.significant(result.before_kv[bus], self._language)
            rows.append(
                [Text("Voltage at {bus} [pu]", bus=bus).render(self._language), before, *self._phasors(sequences)]
            )
        headings = [
            text_heading("", 2.05),
            Heading(Text("Before").render(self._language), "kV", 0.88),
            *(Heading(name, "", 1.25) for name in ("L1", "L2", "L3", "1", "2", "0")),
        ]
        groups: list[tuple[Text | str, int]] = [("", 2), (Text("phases"), 3), (Text("sequences"), 3)]
        table = Table("", headings, rows, left_out=len(result.sequence_voltages_pu) + 1 - len(rows), groups=groups)
        return StudySection(title, paragraphs, [figures_table, table], self._plots.fault(result))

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
        paragraphs = [about, *([result.advice] if result.advice else []), *_said(result.findings)]
        return StudySection(
            Text("{name}: neutral earthing", name=result.row.name), paragraphs, [table], self._plots.earthing(result)
        )

    def _generator(self, result: GeneratorResult) -> StudySection:
        row, language = result.row, self._language
        about = Text(
            "The current of {generator} alone in a three-phase fault at its terminals, from {load} % load "
            "at cos φ {cos} and {voltage} pu. "
            "Speed and excitation are constant, and the fault begins at a voltage zero.",
            generator=row.generator,
            load=row.load_percent,
            cos=result.cos_phi,
            voltage=row.voltage_pu,
        )
        pairs = (
            ("ip", result.ip_ka, result.iec_ip_ka),
            (Text("Ith over {tk} s", tk=result.tk_s).render(language), result.ith_ka, result.iec_ith_ka),
        )
        rows = [[label, *(figures.current(ka, language) for ka in values)] for label, *values in pairs]
        headings = [
            text_heading("", 40),
            Heading(Text("Park's model").render(language), "kA", 32),
            Heading("IEC 60909-0", "kA", 32),
        ]
        title = Text("{name}: generator terminal fault", name=row.name)
        return StudySection(
            title, [about], [Table("", headings, rows, fills_width=False)], self._plots.generator(result)
        )

    def _figures(self, *entries: tuple[Text, float | None, str]) -> Table:
        language = self._language
        rows = [
            [label.render(language), figures.current(value, language), unit]
            for label, value, unit in entries
            if value is not None
        ]
        headings = [
            text_heading(Text("Quantity").render(language), 88),
            Heading(Text("Value").render(language), "", 20),
            text_heading("", 14),
        ]
        return Table("", headings, rows, fills_width=False)

    def _phasors(self, sequences: Complexes) -> Iterator[str]:
        for value in (*phases(sequences), *np.roll(sequences, -1)):
            size = figures.fixed(abs(value), self._language, 3 if abs(value) < 10 else 2)
            angle = round(float(np.angle(value, deg=True))) if abs(value) >= 5e-4 else None
            yield (
                size
                if angle is None
                else f"{size}\xa0∠{figures.fixed(180 if angle == -180 else angle, self._language, 0)}°"
            )


def _said(findings: Sequence[Finding]) -> list[Text]:
    return [finding.text for finding in findings]
