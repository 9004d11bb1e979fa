"""The section on switching states: what was tried, the operating rules, and the envelope of the currents."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dimcheck.language import Language, Listing, Text
from dimcheck.report import figures
from dimcheck.report.current_tables import Interest
from dimcheck.report.options import UNLIMITED, Options
from dimcheck.report.results_file import rows_of
from dimcheck.report.tables import Heading, Table, first_that_fit, line_count, text_heading
from dimcheck.run.result import Result
from dimcheck.switching.forbidden import Forbidden

_PAGE_ONE_LETTERS = 220
"""The room for the rules themselves on page one."""


class OperatingRule(NamedTuple):
    text: Text
    failures: list[Forbidden]
    """One for each check that it keeps from failing."""

    def checks(self, most_items: int) -> Listing:
        """Each item once, with its checks."""
        titles: dict[str, list[Text]] = {}
        for failure in self.failures:
            titles.setdefault(failure.item, []).append(failure.rule.title)
        entries = (Listing([item, Listing(own)], ": ") for item, own in titles.items())
        return Listing(entries, "; ", most_items)


def operating_rules(result: Result) -> list[OperatingRule]:
    """Each rule once. Those with the fewest changes from the normal state come first, being the easiest to break."""
    by_conditions: dict[frozenset[object], list[Forbidden]] = {}
    for found in sorted(result.forbidden_states, key=lambda found: (len(found.changed), len(found.kept))):
        by_conditions.setdefault(frozenset((*found.changed, *found.kept)), []).append(found)
    return [OperatingRule(failures[0].operating_rule, failures) for failures in by_conditions.values()]


class SwitchingSection:
    """For a study with automatic states."""

    def __init__(self, result: Result, options: Options, interest: Interest) -> None:
        self._result, self._interest = result, interest
        self._language: Language = options.language
        self._limits = options.limits
        self._switching = result.study.switching
        self._rules = operating_rules(result)
        self._combinations = self._switching.count().combinations
        self.has_outages = result.study.project.outages == "single"

    @property
    def scope(self) -> Text:
        """For page one."""
        if not self._switching.rows:
            return Text("The normal state was also checked with each single outage.")
        if self.has_outages:
            return Text("Switching combinations checked: {count}, each with single outages.", count=self._combinations)
        return Text("Switching combinations checked: {count}, without outages.", count=self._combinations)

    @property
    def rule_count(self) -> int:
        return len(self._rules)

    @property
    def page_one_rules(self) -> str:
        """Whole rules only, as one that is cut short would forbid something else."""
        shown: list[str] = []
        for rule in self._rules:
            text = rule.text.render(self._language)
            if sum(map(len, shown)) + len(text) > _PAGE_ONE_LETTERS:
                shown.append(
                    Text("Not shown here: {count}", count=len(self._rules) - len(shown)).render(self._language)
                )
                break
            shown.append(text)
        return " ".join(shown)

    @property
    def switchable(self) -> Text:
        if not self._switching.rows:
            return Text("Nothing is marked as switchable.")
        return Text(
            "Switchable: {names}. Every allowed combination of them was checked, {count} in all.",
            names=Listing((row.name for row in self._switching.rows), most=self._limits.names),
            count=self._combinations,
        )

    @property
    def interlocks(self) -> Table:
        rows, interlocks = self._switching.rows, self._switching.interlocks
        body = [
            [
                interlock.name,
                str(interlock.at_most),
                Listing((rows[place].name for place in sorted(interlock.members)), most=self._limits.names).render(
                    self._language
                ),
            ]
            for interlock in interlocks[: self._limits.notes]
        ]
        headings = [
            self._heading(Text("Interlock"), 2),
            Heading(Text("At most").render(self._language), width=0.8),
            self._heading(Text("Members"), 5),
        ]
        note = Text("An interlock limits how many of its members are in or closed at once. The verdict relies on it.")
        return Table(Text("Interlocks"), headings, body, note, left_out=len(interlocks) - len(body))

    @property
    def rules(self) -> Table:
        language = self._language
        rows = ([rule.text.render(language), rule.checks(self._limits.names).render(language)] for rule in self._rules)
        kept = first_that_fit(rows, self._limits.rules, lambda row: max(line_count(row[0], 45), line_count(row[1], 70)))
        if not kept:
            note = Text("None: no combination or outage that was tried adds a failure to those of the normal state.")
        else:
            note = Text(
                "Each rule forbids states in which a check fails that does not fail in the normal state. "
                "The verdict does not count on these rules being kept; it counts only on the interlocks."
            )
        headings = [self._heading(Text("Rule"), 2), self._heading(Text("Checks that otherwise fail"), 3)]
        return Table(Text("Operating rules"), headings, kept, note, left_out=len(self._rules) - len(kept))

    @property
    def envelope(self) -> Table:
        rows: dict[str, list[list[str]]] = {}
        for row in filter(self._is_listed, rows_of(self._result.current_envelope.columns)):
            own = rows.setdefault(row["bus"], [])
            own.append(["" if own else row["bus"], *self._envelope_cells(row)])
        ranked = sorted(rows, key=self._interest.buses.__getitem__)

        def lines(bus: str) -> int:
            return sum(max(line_count(row[0], 16), *(line_count(cell, 36) for cell in row[1:])) for row in rows[bus])

        buses = set(first_that_fit(ranked, self._limits.envelope, lines))
        kept = [row for bus, own in rows.items() if bus in buses for row in own]
        headings = [
            self._heading(Text("Bus"), 2),
            self._heading(Text("Fault"), 1),
            *[Heading("Ik″", "kA", 1.1), self._heading(Text("State"), 4.4)] * 2,
        ]
        notes = [Text("Ik″ at each bus over all scenarios and states in which it is live.")]
        if self._limits != UNLIMITED:
            notes.append(
                Text(
                    "Three-phase faults are listed, and line-to-earth faults that have a current. "
                    "The results file holds every type of fault; --full prints them."
                )
            )
        return Table(
            Text("Highest and lowest currents"),
            headings,
            kept,
            note=Text("{first} {second}", first=notes[0], second=Listing(notes[1:])),
            left_out=sum(map(len, rows.values())) - len(kept),
            groups=[("", 2), (Text("Highest"), 2), (Text("Lowest"), 2)],
        )

    def _is_listed(self, row: Mapping[str, Any]) -> bool:
        if row["max_state"] is None:  # the bus is never live
            return False
        is_earth_fault_with_current = row["fault"] == "1ph" and bool(row["max_ka"] or row["min_ka"])
        return self._limits.is_full or row["fault"] == "3ph" or is_earth_fault_with_current

    def _envelope_cells(self, row: Mapping[str, Any]) -> list[str]:
        language = self._language
        return [
            figures.FAULT_CODES[row["fault"]].render(language),
            figures.current(row["max_ka"], language),
            figures.scenario_name(row["max_state"], language),
            figures.current(row["min_ka"], language),
            figures.scenario_name(row["min_state"], language),
        ]

    def _heading(self, label: Text, width: float) -> Heading:
        return text_heading(label.render(self._language), width)
