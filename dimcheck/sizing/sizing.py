"""The search as a whole: up until all is met, down until nothing can be smaller, and the ratings last."""

from collections.abc import Iterator
from dataclasses import replace

from dimcheck.checks import load
from dimcheck.checks.duty import Duty
from dimcheck.checks.rule import CheckKey
from dimcheck.garbage import collected_seldom
from dimcheck.language import Listing, Progress, Text, silent
from dimcheck.model.network import Line, Transformer
from dimcheck.model.ratings import Conductor, Switchgear
from dimcheck.model.study import Study
from dimcheck.network.arrays import StudyArrays
from dimcheck.run.checking import check
from dimcheck.run.result import Check, Result
from dimcheck.sizing.choices import Choice, Design
from dimcheck.sizing.cures import Cures
from dimcheck.sizing.lowering import Lowering
from dimcheck.sizing.raising import Raising
from dimcheck.sizing.ratings import settle_ratings
from dimcheck.sizing.regions import Regions
from dimcheck.sizing.result import SizedCell, Sizing
from dimcheck.sizing.standing import EVERYTHING, UNDER_LOAD, Grade, Scope, Standing

MOST_MARGIN_PERCENT = 90
_MOST_PASSES = 4


def size(study: Study, *, margin_percent: float = 0.0, progress: Progress = silent) -> Sizing:
    """Give every cell that says auto the smallest standard value with which all checks pass, in every state.

    With a margin of 10 %, a check that such a cell can cure may use 90 % of its limit.
    """
    if not 0 <= margin_percent <= MOST_MARGIN_PERCENT:
        raise ValueError(f"margin_percent must be from 0 to {MOST_MARGIN_PERCENT}, not {margin_percent!r}")
    with collected_seldom():
        search = _Search(study, margin_percent, progress)
        standing = search.run()
    sized = replace(search.design.study)  # which validates it
    progress(Text("Checking the sized design"))
    result = check(sized, headroom=False, progress=progress)
    cells = search.cells(standing, result)
    left = tuple(cell.cell for cell in cells if cell.value is None)
    return Sizing(
        sized.unchecked_copy(auto_cells=left), cells, result, margin_percent, notes=list(_notes(cells, result))
    )


class _Search:
    def __init__(self, study: Study, margin_percent: float, progress: Progress) -> None:
        self.design = Design(study)
        self._margin_percent = margin_percent
        self._progress = progress
        self._regions = Regions(StudyArrays(study))
        self._cures = Cures(self.design, self._regions, list(study.lines))
        self._governing: dict[Choice, CheckKey] = {}
        self._runs = 0

    def run(self) -> Standing:
        """A smaller cable or rating may, rarely, undo what was met. Then it goes round again, and ends going up."""
        in_network = [choice for choice in self.design.choices if not choice.is_rating]
        self._start(in_network)
        standing = self._raise(self._assess(UNDER_LOAD))
        for _ in range(_MOST_PASSES):
            lowering = Lowering(self.design, self._regions, self._assess, standing)
            lowering.run(sorted(in_network, key=self._gives_way_later))
            lowered = self._assess(EVERYTHING) if lowering.has_changed else standing
            before = [choice.place for choice in self.design.choices]
            self._governing = lowering.governing | settle_ratings(self.design, lowered)
            is_same = before == [choice.place for choice in self.design.choices]
            settled = lowered if is_same else self._assess(EVERYTHING)
            if all(grade >= standing.grades.get(key, Grade.MET) for key, grade in settled.grades.items()):
                return settled
            standing = self._raise(settled)
            if len(in_network) < len(before):
                settle_ratings(self.design, standing)
                standing = self._assess(EVERYTHING)
        return standing

    def _gives_way_later(self, choice: Choice) -> bool:
        """The phases hold more metal, and go down first; but not to below their PE."""
        phases, pe = (
            self.design.of(Line, choice.cell.name, key) for key in ("cross_section_mm2", "pe_cross_section_mm2")
        )
        if choice not in (*phases, *pe) or not (phases and pe):
            return False
        return (choice is pe[0]) == bool(pe[0].value < phases[0].value)

    def _assess(self, scope: Scope) -> Standing:
        self._runs += 1
        run = Text("Sizing, run {number}", number=self._runs)
        self._progress(run)

        def tell(step: Text) -> None:
            self._progress(Text("{where}: {name}", where=run, name=step))

        return Standing(self.design.study, scope, self._margin_percent, tell)

    def _start(self, in_network: list[Choice]) -> None:
        """The thinnest lines might not let the load flow converge, so its first currents are those of the thickest."""
        design = self.design
        supplying = [
            choice for choice in in_network if choice.cell.key != "in_a" and choice.cell.record.sheet.group == "network"
        ]
        for choice in supplying:
            design.set(choice, len(choice.values) - 1)
        standing = self._assess(UNDER_LOAD)
        for choice in sorted(supplying, key=lambda choice: choice.cell.key != "parallel"):
            best = standing.grades_with(design.row_with(choice, choice.place), (load.AMPACITY, load.RATED_CURRENT))
            for place in range(choice.place):
                grades = standing.grades_with(design.row_with(choice, place), (load.AMPACITY, load.RATED_CURRENT))
                if all(grade >= best.get(key, Grade.MET) for key, grade in grades.items()):
                    design.set(choice, place)
                    break

    def _raise(self, standing: Standing) -> Standing:
        """The checks under load first, as they take a fraction of the time."""
        while True:
            if (
                self._thicken_where_unsolved(standing)
                or Raising(self.design, self._cures, standing, self._margin_percent).run()
            ):
                standing = self._assess(UNDER_LOAD)
            elif standing.faults is None:
                standing = self._assess(EVERYTHING)
            else:
                return standing

    def _thicken_where_unsolved(self, standing: Standing) -> bool:
        """Where the load flow does not converge, the lines with the most resistance get thicker."""
        unsolved = (key for key, judgement in standing.judgements.items() if judgement.reason is load.UNSOLVED)
        if next(unsolved, None) is None:
            return False
        lines = standing.arrays.study.lines
        ohms = {
            choice: lines[choice.row].length_km / (choice.value if choice.cell.key == "cross_section_mm2" else 1)
            for choice in self.design.choices
            if choice.cell.record is Line and choice.cell.key in ("cross_section_mm2", "type") and not choice.is_largest
        }
        for choice in ohms:
            if ohms[choice] >= max(ohms.values()) / 10:
                self.design.set(choice, choice.place + 1)
        return bool(ohms)

    def cells(self, standing: Standing, result: Result) -> list[SizedCell]:
        checks = {CheckKey(own.item.name, own.rule): own for own in result.records}
        in_the_way: dict[Choice, CheckKey] = {}
        for key, grade in standing.grades.items():
            if grade is Grade.OVER or standing.judgements[key].reason is load.UNSOLVED:
                for choice in self._cures.of(key, standing)[:1]:
                    in_the_way.setdefault(choice, key)
        cells = []
        for choice in self.design.choices:
            if obstacle := checks.get(in_the_way[choice]) if choice in in_the_way else None:
                cells.append(SizedCell(choice.cell, None, obstacle, _why_nothing_serves(obstacle)))
            elif choice.cell.key == "in_a" and CheckKey(choice.cell.name, load.RATED_CURRENT) not in checks:
                text = Text(
                    "It has no design current. Enter its loads in the sheet Loads, or a Design current for its line."
                )
                cells.append(SizedCell(choice.cell, None, None, text))
            else:
                governing = checks.get(self._governing[choice]) if choice in self._governing else None
                cells.append(SizedCell(choice.cell, choice.value, governing))
        return cells


def _notes(cells: list[SizedCell], result: Result) -> Iterator[Text]:
    carrying = [own for own in result.records if own.rule is load.AMPACITY and own.verdict == "pass"]
    loaded: set[tuple[type, str | None]] = {(Line, own.element) for own in carrying}
    loaded |= {(Conductor, own.item.name) for own in carrying}
    loaded |= {(Transformer, own.element) for own in result.records if isinstance(own.item, Transformer)}
    sizes = [
        own.cell for own in cells if own.cell.key in ("cross_section_mm2", "type") and own.cell.record is not Switchgear
    ]
    if names := dict.fromkeys(cell.name for cell in sizes if (cell.record, cell.name) not in loaded):
        yield Text(
            "These are not sized for their load. Give them a design current, and Installation, Iz or Loading: {names}.",
            names=Listing(names),
        )
    by_bounds = (own.governing for own in cells if own.governing and own.cell.record is Line)
    cleared = (own.outcome.case.cleared for own in by_bounds if isinstance(own.outcome.case, Duty))
    if names := dict.fromkeys(own.wide_bounds_of for own in cleared if own and own.wide_bounds_of):
        yield Text(
            "Cables are sized for the most that the standard allows these devices to pass. "
            "With their Energy class or Let-through, thinner ones may do: {names}.",
            names=Listing(names),
        )
    if names := dict.fromkeys(own.cell.name for own in cells if own.cell.key == "width_mm"):
        yield Text(
            "A bar's width is sized for short circuits only. See that it also carries its load: {names}.",
            names=Listing(names),
        )
    if names := dict.fromkeys(own.cell.name for own in cells if own.cell.key == "in_a" and own.value):
        yield Text(
            "In is sized for the design current, and not for starting or inrush currents: {names}.",
            names=Listing(names),
        )


def _why_nothing_serves(obstacle: Check) -> Text:
    text = Text(
        "No standard value meets {check} ({code}) of '{name}'.",
        check=obstacle.rule.title,
        code=obstacle.rule.name,
        name=obstacle.item.name,
    )
    return Text("{first} {second}", first=text, second=obstacle.reason) if obstacle.reason else text
