"""What is taken for granted about single-phase circuits."""

from collections.abc import Iterator

from dimcheck.language import Listing, Text
from dimcheck.model.study import Study


def low_voltage_assumptions(study: Study) -> Iterator[Text]:
    if single := [bus.name for bus in study.buses if bus.is_single_phase]:
        yield Text(
            "A single-phase bus has only the 1ph fault, with the same loop to the neutral as to the protective "
            "conductor. At a three-phase bus, the line to it and its device get every fault of that bus: {names}.",
            names=Listing(single),
        )
