"""What is taken for granted about single-phase circuits, TT systems and the islands of converters."""

from collections.abc import Iterator

from dimcheck.language import Listing, Text
from dimcheck.model.earthing_systems import UNKNOWN_ELECTRODE_OHM, EarthingSystems
from dimcheck.model.study import Study


def low_voltage_assumptions(study: Study) -> Iterator[Text]:
    if single := [bus.name for bus in study.buses if bus.is_single_phase]:
        yield Text(
            "A single-phase bus has only the 1ph fault. "
            "At a three-phase bus, the line to it and its device get every fault of that bus: {names}.",
            names=Listing(single),
        )
        compared = zip(study.lines, study.line_figures, study.line_figures_by_pe, strict=True)
        if by_neutral := [line.name for line, taken, by_pe in compared if taken != by_pe]:
            yield Text(
                "Lines to single-phase buses: the neutral may conduct better than the PE, so maximum currents return "
                "by it, even where R0 is entered. It has the section of a phase unless the cable tells another: "
                "{names}.",
                names=Listing(by_neutral),
            )
    yield from _of_earthing(study)
    if forming := [row.name for row in study.converters if row.grid_forming]:
        yield Text(
            "Alone in an island, a converter gives at most Isk, Isk2 or Isk1 in a phase, with no DC component, for as "
            "long as a fault lasts. Its neutral is taken as earthed up to 1 kV, and as isolated above. Away from its "
            "bus, a maximum's equivalent source is raised to keep that current. Beside a feeder or a generator it is "
            "a full converter like any other: {names}.",
            names=Listing(forming),
        )


def _of_earthing(study: Study) -> Iterator[Text]:
    systems = EarthingSystems(study.tables)
    blank = [bus.name for bus in study.buses if bus.is_low_voltage and bus.earthing is None]
    in_tn = [bus for bus in blank if bus not in systems.loops]
    if in_tn and (systems.loops or study.described_devices):
        yield Text("A blank Earthing is taken as TN: {names}.", names=Listing(in_tn))
    for ra_ohm in sorted({systems.loops[bus].ra_ohm for bus in blank if bus in systems.loops}):
        behind = (bus for bus in blank if bus in systems.loops and systems.loops[bus].ra_ohm == ra_ohm)
        yield Text(
            "Behind a TT bus, a blank Earthing is taken as TT with RA = {ra} Ω: {names}.",
            ra=ra_ohm,
            names=Listing(behind),
        )
    if systems.loops:
        yield Text(
            "In a TT system, 1ph and 2ph-e are the faults to the neutral, which pass no electrode. A fault to earth "
            "passes the same conductors, RA, and the RN of the source; of several sources, for a minimum the highest. "
            "On a typed Tk, a protective conductor is taken to carry the fault to the neutral: {names}.",
            names=Listing(systems.loops),
        )
    unknown = (zone for zone in systems.zones if not zone.neutrals or any(own.ohm is None for own in zone.neutrals))
    if without_rn := [bus for zone in unknown for bus in zone.buses if bus in systems.loops]:
        yield Text(
            "The electrode of a supply that has no RN is taken as {ohm} Ω for a minimum, and 0 for a maximum: {names}.",
            ohm=UNKNOWN_ELECTRODE_OHM,
            names=Listing(without_rn),
        )
