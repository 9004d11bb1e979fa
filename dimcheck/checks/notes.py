"""What there is to say about the times on which an item is checked."""

from collections.abc import Iterator, Sequence

from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import Note
from dimcheck.currents.limiting import protector
from dimcheck.language import Text
from dimcheck.model.ratings import Item, Switchgear
from dimcheck.protection.survey import ClearingSurvey


def notes_on_times(item: Item, near: Sequence[Duty], heating: Sequence[Duty], survey: ClearingSurvey) -> Iterator[Note]:
    if any(duty.weak_fault and duty.weak_fault.time_is_assumed for duty in heating):
        yield Note(Text("A fuse with no Tk of its own is taken to need 5 s at its trip current: {names}."))
    protection = survey.protection
    if protection is not None:
        if item.tk_s is not None:
            yield from _shorter_than_computed(item.tk_s, near)
        limiters = (duty.limiter.device for duty in near if duty.limiter)
        if protector(item) is None and any(device.breaking_ka is None for device in limiters):
            yield Note(
                Text("A limiting device whose breaking is not checked is taken to break every fault at: {names}.")
            )
        if item.name in protection.devices.index:
            yield from map(Note, protection.devices.assumptions(protection.devices.index[item.name]))
            if protection.devices.index[item.name] in protection.in_mesh:
                yield Note(
                    Text(
                        "A line in a mesh is tried at its ends and at five points between. "
                        "A fault elsewhere on it is taken to be no slower and no hotter, behind: {names}."
                    )
                )
            return
    if isinstance(item, Switchgear):
        yield from _longer_than_its_buses(item, survey)


def _shorter_than_computed(tk_s: float, near: Sequence[Duty]) -> Iterator[Note]:
    longest_s = max((duty.computed_s for duty in near if duty.computed_s and duty.computed_s < float("inf")), default=0)
    if longest_s > tk_s * (1 + 1e-9):
        yield Note(shorter_than_computed(tk_s, longest_s), "tk_s")


def shorter_than_computed(tk_s: float, computed_s: float) -> Text:
    return Text(
        "Tk is {tk} s, but the devices take up to {computed:.3g} s, and the longer time counts. Clear Tk.",
        tk=tk_s,
        computed=computed_s,
    )


def _longer_than_its_buses(breaker: Switchgear, survey: ClearingSurvey) -> Iterator[Note]:
    for bus in survey.buses_cleared_by(breaker):
        bus_tk_s = bus.tk_s or survey.study.project.duration_s
        total_s = (1 + breaker.reclosures) * (breaker.tk_s or bus_tk_s)
        if total_s > bus_tk_s:
            text = Text(
                "It lets a fault at {bus} last {total} s in all, but the items there are checked for {tk} s. "
                "Enter the longer time as Tk of that bus, unless something else clears it sooner.",
                bus=bus.name,
                total=total_s,
                tk=bus_tk_s,
            )
            yield Note(text, "tk_s" if breaker.tk_s else "reclosures")
