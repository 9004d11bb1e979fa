"""What was taken for the figures that rating plates and the supplier's letter leave out."""

from collections.abc import Iterator

from dimcheck.language import Listing, Text
from dimcheck.model.network import PAIRS, Transformer, Transformer3W, short_circuit_voltages
from dimcheck.model.study import Study


def plate_assumptions(study: Study) -> list[Text]:
    names: dict[Text, dict[str, None]] = {}
    for text, name in (*_feeders(study), *_transformers(study), *_machines(study)):
        names.setdefault(text, {})[name] = None
    return [Text(text.template, **text.values, names=Listing(own)) for text, own in names.items()]


def _feeders(study: Study) -> Iterator[tuple[Text, str]]:
    single_phase = {bus.name for bus in study.buses if bus.phases == 1}
    for row in study.feeders:
        if row.is_infinite:
            text = Text(
                "An infinite feeder is taken as 100 000 kA. "
                "Behind a transformer that is on the safe side; at its own bus no rating is enough: {names}."
            )
            yield text, row.name
        if row.ze_ohm is None:
            continue
        yield Text("Ze is taken as the highest earth loop, for minimum currents: {names}."), row.name
        if row.ik_min_ka is None and row.sk_min_mva is None:
            text = Text("With no Ik min, each phase is taken to have the whole of Ze, at R/X = 10: {names}.")
            yield text, row.name
        if row.bus in single_phase:
            continue
        if row.x0_over_x is None and row.ik1_max_ka is None:
            text = Text("Beside Ze, a blank X0/X is taken as 1 for maximum currents, or less if Ze says so: {names}.")
            yield text, row.name
        if row.r0_over_x0 is None:
            yield Text("Beside Ze, a blank R0/X0 is taken as 10 for minimum currents: {names}."), row.name


def _transformers(study: Study) -> Iterator[tuple[Text, str]]:
    pairs: list[tuple[Transformer | Transformer3W, str]] = [(row, "") for row in study.transformers]
    pairs += [(row, pair) for row in study.transformers_3w for pair in PAIRS]
    for row, pair in pairs:
        highest_current = short_circuit_voltages(row, pair, case="max")
        if highest_current.is_typical:
            text = Text(
                "With no losses entered, uR is taken as a typical {low:.2f} % for maximum currents "
                "and {high:.2f} % for minimum ones: {names}.",
                low=highest_current.ur_percent,
                high=short_circuit_voltages(row, pair, case="min").ur_percent,
            )
            yield text, f"{row.name} {pair.upper().replace('_', '-')}".strip()


def _machines(study: Study) -> Iterator[tuple[Text, str]]:
    three_windings = {row.name for row in study.transformers_3w}
    for generator in study.generators:
        if generator.count > 1:
            yield (
                Text("All the generators of a row are taken to run, for minimum currents too: {names}."),
                generator.name,
            )
        if generator.unit_transformer in three_windings:
            text = Text(
                "A unit with three windings takes its factors from the HV winding and the generator's. "
                "That pair takes the lower of its KT and the unit's factor: {names}."
            )
            yield text, generator.name
    for motor in study.motors:
        if motor.pr_mw is None:
            text = Text("For the decay of a motor with no Pr, a blank cos φ or efficiency is taken as 1: {names}.")
            if motor.cos_phi is None or motor.efficiency_percent is None:
                yield text, motor.name
