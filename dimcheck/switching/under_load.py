"""The checks under load, in the typed scenarios and in every combination. Automatic outages do not count."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from dimcheck.checks import load
from dimcheck.checks.capacity import Laid
from dimcheck.checks.rule import CheckKey, Conditions, Judgement, judge
from dimcheck.language import Progress, Text, silent
from dimcheck.loading.design import DesignCurrents
from dimcheck.loading.survey import Loaded, ServiceSurvey, loaded_rows, on_their_taps
from dimcheck.loading.typed_currents import TypedCurrents
from dimcheck.model.cable_figures import may_be_single_core
from dimcheck.model.network import NORMAL, NORMAL_NAME, Bus, Line, Transformer
from dimcheck.model.ratings import Conductor
from dimcheck.network.arrays import StudyArrays
from dimcheck.network.topology import Topology
from dimcheck.protection.devices import Devices
from dimcheck.switching.forbidden import FailingCombinations, Forbidden, RuleFinder
from dimcheck.switching.island_loads import IslandLoads, may_feed_an_island
from dimcheck.switching.states import States
from dimcheck.switching.worst import is_worse


class LoadCheck(NamedTuple):
    row: Loaded
    judgement: Judgement
    conditions: Conditions


class LoadChecks:
    def __init__(
        self,
        arrays: StudyArrays,
        devices: Devices | None = None,
        *,
        names: Collection[str] | None = None,
        progress: Progress = silent,
    ) -> None:
        """Of the rows with these `names`, or of all. `devices` are the study's, if they are at hand."""
        study = arrays.study
        self.rows = [row for row in loaded_rows(study) if names is None or row.name in names]
        self.worst: dict[CheckKey, LoadCheck] = {}
        """In the order of the rows."""
        self.forbidden: list[Forbidden] = []
        self.islands = IslandLoads(study)
        self.sharing: dict[str, None] = {}
        """The machines that feed an island together with others."""
        if not self.rows and (names is not None or not may_feed_an_island(study)):
            return
        self._arrays = arrays = on_their_taps(arrays)
        self._survey = ServiceSurvey(arrays, devices or (Devices(study) if study.described_devices else None))
        self._laid = [self._laid_of(row) for row in self.rows]

        self._typed_in_normal: TypedCurrents | None = None
        in_normal = self._take(Topology(arrays, NORMAL), progress)
        for scenario in study.scenario_names[1:]:
            self._take(Topology(arrays, scenario), progress)
        if study.switching.rows:
            self._take_combinations(States(arrays), in_normal, progress)
        place = {id(row): place for place, row in enumerate(self.rows)}
        order = sorted(self.worst, key=lambda key: (place[id(self.worst[key].row)], load.RULES.index(key.rule)))
        self.worst = {key: self.worst[key] for key in order}

    def _take_combinations(self, states: States, failing_in_normal: set[CheckKey], progress: Progress) -> None:
        failing: dict[CheckKey, FailingCombinations] = {}
        for number in range(1, len(states.combinations)):
            for key in self._take(states.topology(states.combination(number)), progress) - failing_in_normal:
                failing.setdefault(key, FailingCombinations()).add(number, None, fails=True)
        finder = RuleFinder(states)
        for key in self.worst:
            self.forbidden += finder.forbidden(key.item, key.rule, failing[key]) if key in failing else ()

    def _take(self, topology: Topology, progress: Progress) -> set[CheckKey]:
        """Gives the checks that fail in this state."""
        progress(Text("Load flow: {name}", name=NORMAL_NAME if topology.scenario == NORMAL else topology.scenario))
        failing = set()
        design = DesignCurrents(topology, self._typed_in_normal)
        if topology.scenario == NORMAL:
            self._typed_in_normal = design.typed_currents
        self.islands.add(design)
        self.sharing |= dict.fromkeys(self._arrays.rows[element].name for element in design.flow.machines.not_alone())
        for key, check in self._judged(design):
            if key not in self.worst or is_worse(check.judgement, self.worst[key].judgement):
                self.worst[key] = check
            if check.judgement.verdict == "fail":
                failing.add(key)
        return failing

    def _judged(self, design: DesignCurrents) -> Iterator[tuple[CheckKey, LoadCheck]]:
        arrays = self._arrays
        for row, laid in zip(self.rows, self._laid, strict=True):
            bus = row if isinstance(row, Bus) else arrays.bus_named[laid.line.from_bus if laid else _bus_of(row)]
            conditions = Conditions(arrays.study.project, [bus], service=self._survey.of(row, design), laid=laid)
            for rule in load.RULES:
                if rule.applies(row, conditions):
                    yield CheckKey(row.name, rule), LoadCheck(row, judge(rule, row, conditions), conditions)

    def _laid_of(self, row: Loaded) -> Laid | None:
        if not isinstance(row, Conductor | Line):
            return None
        arrays = self._arrays
        line = row if isinstance(row, Line) else arrays.rows[arrays.element_index[row.line or ""]]
        assert isinstance(line, Line)
        buses = [arrays.bus_named[name] for name in line.buses]
        laid = Laid(
            line=line,
            circuits=line.circuits,
            is_low_voltage=buses[0].is_low_voltage,
            is_single_phase=any(bus.is_single_phase for bus in buses),
        )
        if isinstance(row, Line):
            return laid
        cable = arrays.cables.get(line.name)
        return laid._replace(
            material=row.material,
            insulation=row.insulation,
            section_mm2=row.cross_section_mm2 if isinstance(row.cross_section_mm2, float) else None,
            is_single_core=cable is not None and may_be_single_core(cable),
        )


def _bus_of(row: Loaded) -> str:
    return row.lv_bus if isinstance(row, Transformer) else getattr(row, "bus", "")
