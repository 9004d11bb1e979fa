"""A fault with some terminals open: whether it is still fed, and how its current divides."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from dimcheck.currents import peak
from dimcheck.currents.converters import FullConverters
from dimcheck.currents.machines import Machines
from dimcheck.currents.remote import in_series
from dimcheck.currents.sequences import sequence_admittances, through_solutions
from dimcheck.currents.through import LEAST_SHARE, own_r_over_x
from dimcheck.iec60909.faults import FAULTS, Sequences, current_per_volt, largest_phase
from dimcheck.iec60909.peak import PEAK_FREQUENCY_RATIO, peak_factor
from dimcheck.model.sources import Generator
from dimcheck.network.blocks import NO_BLOCK, Grouped
from dimcheck.network.earthing import zero_sequence_islands
from dimcheck.network.open_ends import OpenEnds, Shares
from dimcheck.network.sequence_networks import Network
from dimcheck.network.solution import Solution
from dimcheck.network.supply_paths import Supply
from dimcheck.network.terminals import element_at
from dimcheck.numerics import GROUND, Bools, Complexes, Floats, Ints, flags, floats, ints
from dimcheck.protection.decay import Decay, Loss
from dimcheck.protection.scheme import Scheme
from dimcheck.protection.watched import Inflows, Watched

_TURN = np.exp(1j * np.pi / 6)
"""Any odd clock number only renames the phases of clock 1."""
_NO_SHARE = 1e-7
"""Above what rounding and the leak of an open end leave."""
_AT_ONCE = 1 << 13
"""So many currents fit the processor's cache, where they are worked out several times faster."""


class Situations:
    """A situation is a place and a set of open terminals. The first are the places themselves, with none open."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self.watched = Watched(scheme)
        self.place: list[int] = list(range(len(scheme.places.bus)))
        self.opened: list[frozenset[int]] = [frozenset()] * len(self.place)
        self._start: list[int] = scheme.start.tolist()
        self._only_way_in: list[int] = np.where(scheme.is_out, scheme.places.terminal, GROUND).tolist()
        has_feeder = scheme.topology.has_feeder[scheme.node]
        self.supply: list[Supply] = [
            Supply(by_feeder=True) if is_fed else self._supply(place, frozenset())
            for place, is_fed in enumerate(has_feeder.tolist())
        ]
        self._numbers: dict[tuple[int, frozenset[int]], int] = {}
        self._following: dict[int, int] = {}
        """By the token of a situation and the terminals that open in it."""
        self._is_cut_off: Bools = np.zeros(0, dtype=bool)
        # Sums of these tell sets of terminals apart. The seed only makes runs repeatable.
        self._tokens = np.random.default_rng(0).integers(1, 2**62, len(scheme.topology.connected))

    def after(self, before: Ints, run: Ints, terminal: Ints) -> Ints:
        """The situations that follow these once some terminals open. `run` numbers those in `before`, and is sorted."""
        starts = np.searchsorted(run, np.arange(len(before) + 1))
        token = np.add.reduceat(self._tokens[terminal], starts[:-1]) + before
        tokens, example, same = np.unique(token, return_index=True, return_inverse=True)
        found = ints(map(self._following.get, tokens.tolist(), repeat(-1)))
        new = np.flatnonzero(found < 0)
        terminals, steps = terminal.tolist(), (before[example[new]], starts[example[new]], starts[example[new] + 1])
        found[new] = [
            self._number(self.place[earlier], self.opened[earlier].union(terminals[first:last]))
            for earlier, first, last in zip(*(values.tolist() for values in steps), strict=True)
        ]
        self._following.update(zip(tokens[new].tolist(), found[new].tolist(), strict=True))
        return found[same]

    def is_cut_off(self, situation: Ints) -> Bools:
        new = self.supply[len(self._is_cut_off) :]
        self._is_cut_off = np.append(self._is_cut_off, flags(own.is_cut_off for own in new))
        return self._is_cut_off[situation]

    def _number(self, place: int, opened: frozenset[int]) -> int:
        number = self._numbers.setdefault((place, opened), len(self.place))
        if number == len(self.place):
            self.place.append(place)
            self.opened.append(opened)
            self.supply.append(self._supply(place, opened))
        return number

    def leads_nowhere(self, situation: int, terminal: int) -> bool:
        """Whether no supply is left on the side of that terminal that faces away from the fault."""
        paths, opened = self._scheme.paths, self.opened[situation] | {terminal}
        sides = self._scheme.topology.arrays.bus_of.ravel()[terminal], paths.vertex_of(element_at(ints([terminal])))[0]
        if self._supply(self.place[situation], opened).is_cut_off:
            return False
        return any(paths.supply_of(int(side), opened).is_cut_off for side in sides)

    def _supply(self, place: int, opened: frozenset[int]) -> Supply:
        if self._only_way_in[place] in opened:
            return Supply(by_feeder=False)
        return self._scheme.paths.supply_of(self._start[place], opened)


class _Sequence(NamedTuple):
    """One sequence network with no terminal open."""

    solution: Solution | None
    inflow: Complexes
    """By terminal of a pair: the share of the fault current that enters the terminal's bus from its element."""


def _electrodes_pu(network: Network) -> Complexes:
    """RA + RN by bus; zero outside TT systems."""
    arrays = network.arrays
    ohm = np.zeros(len(arrays.un_kv), dtype=complex)
    for bus, loop in arrays.earthing_systems.loops.items():
        ohm[arrays.bus_index[bus]] = loop.ra_ohm + (loop.least_rn_ohm if network.case == "max" else loop.most_rn_ohm)
    return ohm / arrays.un_kv**2


class Division:
    """The currents of the situations in the maximum or the minimum case. Each is worked out when it is first needed."""

    def __init__(self, scheme: Scheme, situations: Situations, network: Network, *, to_earth: bool = False) -> None:
        """With `to_earth`, a fault in a TT system passes the electrodes. Without it, it goes to the neutral."""
        self._scheme = scheme
        self._situations = situations
        self.network = network
        self._added = scheme.places.added_impedance(network, scheme.per_circuit_elements)
        if to_earth:
            self._added = self._added._replace(zero=self._added.zero + 3 * _electrodes_pu(network)[scheme.places.bus])
        self._whole = sequence_admittances(network, "1ph", through=True).at(scheme.node)
        self.source_pu: Floats = network.source_pu[scheme.places.bus]

        self._watched = situations.watched
        solutions = through_solutions(network, "1ph")
        inflows = {id(own): self._inflow(own) for own in solutions[:2]}
        self._sequences = [
            _Sequence(own, inflows[id(own)] if id(own) in inflows else self._inflow(own)) for own in solutions
        ]

        island = zero_sequence_islands(network)
        at_terminal = island[scheme.topology.node_of_bus[network.arrays.bus_of.ravel()[self._watched.terminal]]]
        self._shares_earth: Bools = at_terminal == island[scheme.node[scheme.reach.place[self._watched.pair]]]
        """By watched entry."""
        self._positive = self._sequences[Sequences._fields.index("positive")]
        self._open_ends = network.once(
            OpenEnds, lambda: {own: OpenEnds(own, scheme.switches) for own in solutions if own is not None}
        )

        count = len(scheme.reach.place)
        self.admittance: Sequences = in_series(self._whole, self._added)
        """By situation."""
        self.shares = Sequences._make(self._watched.shares(own.inflow) for own in self._sequences)
        """The pairs of each situation's place, from `first_share` on. They count into the probe's bus."""
        self._shares_used = count
        self.first_share: Ints = scheme.reach.first[:-1].copy()
        self.sustained_share: Floats = self._sustained_share(np.arange(len(scheme.node)))
        """By situation: what generators alone keep up of the fault current; 1 with a feeder, NaN if unknown."""
        self.loss = Loss.none(len(scheme.node))
        """By situation and type of fault: what they lose where a feeder feeds the fault too."""
        self.decay = Decay(scheme) if network.case == "min" and network.arrays.study.generators else None
        self._add_loss(np.arange(len(scheme.node)), opened=None)

    def prepare(self, situation: Ints) -> None:
        """Work out those that are new."""
        missing = len(self._situations.place) - len(self.first_share)
        self.first_share = np.append(self.first_share, np.full(missing, -1))
        self.sustained_share = np.append(self.sustained_share, np.ones(missing))
        self.loss = Loss._make(map(np.concatenate, zip(self.loss, Loss.none(missing), strict=True)))
        self.admittance = Sequences._make(np.append(y, np.zeros(missing)) for y in self.admittance)
        new = np.unique(situation[self.first_share[situation] < 0])
        if len(new):
            self._solve(new)
            self.sustained_share[new] = self._sustained_share(new)

    def highest_ka(self) -> Floats:
        """By pair: the highest phase current of any type of fault, before anything opens."""
        scheme = self._scheme
        pairs, places = np.arange(len(scheme.reach.place)), np.arange(len(scheme.node))
        highest = np.zeros(len(pairs))
        for fault, occurs in zip(FAULTS, scheme.occurs, strict=True):
            whole = current_per_volt(fault, self.admittance.at(places)).times(self.source_pu)
            highest = np.fmax(highest, occurs * self.through_pu(whole, scheme.reach.place, pairs, pairs)[0])
        return highest * scheme.to_ka

    def through_pu(self, whole: Sequences, fault: Ints, pair: Ints, share: Ints) -> tuple[Floats, Floats]:
        """The largest phase current and the residual current of some pairs.

        `fault` numbers their faults among those in `whole`, and `share` their shares.
        """
        if not (whole.zero.any() or whole.negative.any()):
            return np.abs(whole.positive)[fault] * np.abs(self.shares.positive[share]), np.zeros(len(pair))
        turned = Sequences(zero=whole.zero, positive=whole.positive * _TURN, negative=whole.negative / _TURN)
        both = Sequences._make(map(np.concatenate, zip(whole, turned, strict=True)))
        fault = fault + len(whole.zero) * self._scheme.is_shifted[pair]
        phase_pu, residual_pu = np.empty((2, len(pair)))
        for start in range(0, len(pair), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            through = both.at(fault[part]).times(self.shares.at(share[part]))
            phase_pu[part], residual_pu[part] = largest_phase(through), 3 * np.abs(through.zero)
        return phase_pu, residual_pu

    def kappa(self) -> Floats:
        """By pair: the higher of the fault's κ and that of the probe's own part of it."""
        scheme = self._scheme
        of_fault = peak.peak_factors(self.network, drives=False)
        node = scheme.node[scheme.reach.place]
        solution = peak.peak_solution(self.network, drives=False, through=True)
        count = len(node)
        share = self._watched.shares(self._inflow(solution))
        admittance = np.where(share.real < 0, -share, share) * solution.admittance[node]
        is_notable = np.abs(self.shares.positive[:count]) >= LEAST_SHARE
        own = own_r_over_x(admittance, PEAK_FREQUENCY_RATIO, is_notable, of_fault.r_over_x[node])
        kappa: Floats = np.fmax(of_fault.kappa[node], peak_factor(own))

        # Part-way along a line, it is the higher of those for the two ends.
        inside, ends = self._watched.at_ends_of_lines
        kappa[inside] = np.fmax(*(np.where(pair >= 0, kappa[pair], of_fault.kappa[node]) for pair, node in ends))
        return kappa

    def converter_factor(self) -> Floats:
        """By place: by how much full converters raise the fault current. Heat counts that, and tripping does not."""
        converters, solution = FullConverters.of(self.network), self.network.solution(through=True)
        added_pu = np.max([converters.added_voltage(solution, fault) for fault in ("3ph", "2ph", "1ph")], axis=0)
        far_node = self._scheme.topology.node_of_bus[self._scheme.far_bus]
        return np.asarray(1 + np.maximum(added_pu[self._scheme.node], added_pu[far_node]) / self.source_pu)

    def _inflow(self, solution: Solution | None) -> Complexes:
        if solution is None:
            return np.zeros(len(self._watched.pair), dtype=complex)
        return self._watched.inflows.of(solution)

    def _solve(self, new: Ints) -> None:
        scheme, situations = self._scheme, self._situations
        place = ints(situations.place[number] for number in new.tolist())
        opened = [situations.opened[number] for number in new.tolist()]
        fault = np.repeat(np.arange(len(new)), [len(terminals) for terminals in opened])
        open_terminal = ints(terminal for terminals in opened for terminal in terminals)
        watcher, entry = self._watched.of_place.of(place)
        terminal = self._watched.terminal[entry]
        open_entry = self._watched.find(place[fault], open_terminal)

        counts = np.diff(scheme.reach.first)[place]
        starts = np.cumsum(counts) - counts
        solved: dict[Solution | None, tuple[Complexes, Complexes]] = {
            None: (np.zeros(len(new)), np.zeros(counts.sum()))
        }
        for solution, inflow in self._sequences:
            if solution is not None and solution not in solved:
                # No zero sequence passes a delta winding, whatever opens.
                share, is_zero = inflow[entry], solution is self._sequences[0].solution
                own = np.flatnonzero(self._shares_earth[entry]) if is_zero else slice(None)
                result = self._open_ends[solution].solve(
                    scheme.node[place],
                    opened=Shares(fault, open_terminal, inflow[open_entry] - self._watched.drawn[open_entry]),
                    watched=Shares(watcher[own], terminal[own], share[own]),
                )
                share[own] = result.shares
                solved[solution] = result.admittance, self._watched.shares(share, place, entry)

        admittances, shares = zip(*(solved[own.solution] for own in self._sequences), strict=True)
        known = (
            np.where(np.abs(whole[place]) > 0, y, whole[place])
            for whole, y in zip(self._whole, admittances, strict=True)
        )
        for values, y in zip(self.admittance, in_series(Sequences._make(known), self._added.at(place)), strict=True):
            values[new] = y
        if (zero := self._sequences[0]).solution is not None:
            opening = Shares(fault, open_terminal, zero.inflow[open_entry] - self._watched.drawn[open_entry])
            self.admittance.zero[new[self._passing_a_blank(zero.solution, place, opening)]] = np.nan
        self.first_share[new] = self._shares_used + starts
        self._append(Sequences._make(shares))
        drawn = self._positive.inflow[open_entry] - self._watched.drawn[open_entry]
        self._add_loss(new, opened=Shares(fault, open_terminal, drawn))

    def _passing_a_blank(self, zero: Solution, place: Ints, opened: Shares) -> Ints:
        """The faults whose earth current these openings turn into an element of unknown zero sequence."""
        scheme = self._scheme
        block_of, blank = scheme.paths.block_of, zero.branches.start[zero.branches.unknown]
        if not len(blank):
            return place[:0]
        # Current changes its way only within the mesh of an open terminal.
        was_known = np.flatnonzero(
            (np.abs(self._whole.zero[place[opened.fault]]) > 0) & (block_of[opened.terminal] != NO_BLOCK)
        )
        entry, terminal = Grouped.by(block_of[blank], blank, scheme.paths.size).of(block_of[opened.terminal[was_known]])
        fault = opened.fault[was_known[entry]]
        if not len(fault):
            return fault
        watched = Shares(fault, terminal, Inflows(scheme, place[fault], terminal).of(zero))
        return fault[np.abs(self._open_ends[zero].solve(scheme.node[place], opened, watched).shares) > _NO_SHARE]

    def _add_loss(self, situation: Ints, opened: Shares | None) -> None:
        scheme, situations, solution = self._scheme, self._situations, self._positive.solution
        if self.decay is None or solution is None:
            return
        place = ints(situations.place[number] for number in situation.tolist())
        entry, generator = self.decay.generators_of(place)
        by_feeder = flags(situations.supply[number].by_feeder for number in situation.tolist())[entry]
        entry, generator = entry[by_feeder], generator[by_feeder]
        if not len(entry):
            return
        terminal = self.decay.terminal[generator]
        shares = Inflows(scheme, place[entry], terminal).of(solution)
        if opened is not None:
            shares = self._open_ends[solution].solve(scheme.node[place], opened, Shares(entry, terminal, shares)).shares
        for number, fault in enumerate(FAULTS):
            whole = current_per_volt(fault, self.admittance.at(situation)).times(self.source_pu[place])
            for values, own in zip(self.loss, self.decay.loss(whole, entry, generator, shares), strict=True):
                values[situation, number] = own

    def _append(self, shares: Sequences) -> None:
        """Room is made in large steps, so that the whole is seldom copied."""
        start, end = self._shares_used, self._shares_used + len(shares.positive)
        if end > len(self.shares.positive):
            grown = Sequences._make(np.empty((3, 3 * end), dtype=complex))
            for room, own in zip(grown, self.shares, strict=True):
                room[:start] = own[:start]
            self.shares = grown
        for own, new in zip(self.shares, shares, strict=True):
            own[start:end] = new
        self._shares_used = end

    def _sustained_share(self, situation: Ints) -> Floats:
        arrays = self.network.arrays
        supplies = [self._situations.supply[number] for number in situation.tolist()]
        if self.network.case == "max" or all(supply.by_feeder for supply in supplies):
            return np.ones(len(situation))
        sustained_pu = Machines.of(arrays).rated_pu
        sustained_pu[arrays.elements[Generator]] *= arrays.column(Generator, "sustained_current_pu")
        total_pu = floats(np.inf if own.by_feeder else sustained_pu[list(own.generators)].sum() for own in supplies)
        place = ints(self._situations.place[number] for number in situation.tolist())
        initial_pu = np.nan_to_num(np.abs(self.admittance.positive[situation])) * self.source_pu[place]
        return np.asarray(np.minimum(total_pu / np.maximum(initial_pu, 1e-30), 1))
