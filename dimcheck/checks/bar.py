"""One row of Busbars as a beam: all that does not depend on the current."""

from collections.abc import Iterator
from math import sqrt
from typing import NamedTuple

from dimcheck.iec60865 import bar_dynamics, bar_geometry, rigid
from dimcheck.iec60865.bar_geometry import YOUNG_GPA, Section
from dimcheck.iec60865.heating import METALS
from dimcheck.model.ratings import Busbar


class Stack(NamedTuple):
    """Several flat bars in one phase."""

    section: Section
    """Of one bar, bent toward the next bar."""
    distance_mm: float
    """as."""
    spacer_distance_mm: float
    """ls."""


class NaturalFrequencies(NamedTuple):
    main_hz: float
    """fcm, of a phase between its supports."""
    sub_bar_hz: float | None
    """fcs, of one bar of a stack between its spacers."""
    spacer_factor: float
    """e."""


class FrequencyRange(NamedTuple):
    """Where a natural frequency lies. The two are equal where it has a formula."""

    lowest_hz: float
    highest_hz: float


class Bar(NamedTuple):
    item: Busbar
    system_hz: float
    beam: rigid.Beam
    section: Section
    """Of one bar, bent toward the next phase."""
    modulus_mm3: float
    """Wm, of the whole phase."""
    proximity: float
    """k between phases."""
    distance_mm: float
    """am."""
    mass_kg_per_m: float
    """Of one bar."""
    dead_load_mpa: float
    """σg."""
    stack: Stack | None
    """None for one bar a phase."""
    frequencies: NaturalFrequencies | None
    """None where the simplified method is used."""

    @property
    def main_hz(self) -> float | None:
        return None if self.frequencies is None else self.frequencies.main_hz

    @property
    def sub_bar_hz(self) -> float | None:
        return None if self.frequencies is None else self.frequencies.sub_bar_hz

    @property
    def is_lying(self) -> bool:
        return _is_lying(self.item)


def bar_of(item: Busbar, system_hz: float) -> Bar:
    section = section_of(item)
    modulus_mm3 = _phase_modulus_mm3(item, section)
    proximity = _proximity(item)
    mass_kg_per_m = bar_geometry.mass_kg_per_m(
        area_mm2=section.area_mm2, density_kg_per_m3=METALS[item.material].density_kg_per_m3
    )
    stack = _stack(item)
    return Bar(
        item=item,
        system_hz=system_hz,
        beam=rigid.BEAMS[item.supports],
        section=section,
        modulus_mm3=modulus_mm3,
        proximity=proximity,
        distance_mm=bar_geometry.main_distance_mm(spacing_mm=item.phase_spacing_mm, proximity=proximity),
        mass_kg_per_m=mass_kg_per_m,
        dead_load_mpa=_dead_load_mpa(item, mass_kg_per_m=mass_kg_per_m, modulus_mm3=modulus_mm3),
        stack=stack,
        frequencies=_frequencies(item, section, stack, mass_kg_per_m) if _takes_detailed_method(item) else None,
    )


def section_of(item: Busbar) -> Section:
    """Of one bar, bent toward the next phase."""
    if item.shape != "flat":
        wall_mm = _thickness_mm(item) if item.shape == "tube" else None
        return bar_geometry.round_section(diameter_mm=item.diameter_mm or 0.0, wall_mm=wall_mm)
    if item.mounting == "on edge":
        return weak_axis_section(item)
    return bar_geometry.flat_section(across_mm=_thickness_mm(item), along_mm=_width_mm(item))


def is_stiffened(item: Busbar) -> bool:
    """Whether stiffeners make the bars of a phase bend as one."""
    return _stiffeners(item) >= 2 and item.mounting == "on edge"


def weak_axis_section(item: Busbar) -> Section:
    """Of one flat bar, bent across its thickness."""
    return bar_geometry.flat_section(across_mm=_width_mm(item), along_mm=_thickness_mm(item))


def near_resonance(bar: Bar) -> FrequencyRange | None:
    """The first natural frequency that is near resonance, or may be, whichever method is used."""
    from_hz = bar_dynamics.NEAR_RESONANCE_FROM * bar.system_hz
    to_hz = bar_dynamics.NEAR_RESONANCE_TO * bar.system_hz
    near = (found for found in _frequency_ranges(bar) if found.highest_hz >= from_hz and found.lowest_hz <= to_hz)
    return next(near, None)


def _frequency_ranges(bar: Bar) -> Iterator[FrequencyRange]:
    """Of the phase, and then of one bar of a stack."""
    frequencies = _frequencies(bar.item, bar.section, bar.stack, bar.mass_kg_per_m)
    if _frequency_has_formula(bar.item):
        yield FrequencyRange(frequencies.main_hz, frequencies.main_hz)
    else:
        # From loose bars that carry their spacers, to a rigid stack whose spacers weigh nothing.
        one_bar_hz = frequencies.main_hz / frequencies.spacer_factor
        yield FrequencyRange(frequencies.main_hz, one_bar_hz * sqrt(_most_stiffening(bar)))
    if frequencies.sub_bar_hz is not None:
        yield FrequencyRange(frequencies.sub_bar_hz, frequencies.sub_bar_hz)


def _most_stiffening(bar: Bar) -> float:
    """J of the rigid stack over that of its loose bars. Lying bars are bent side by side, and gain nothing."""
    item = bar.item
    if bar.is_lying or not _stiffeners(item):
        return 1.0
    rigid_mm4 = bar_geometry.rigid_stack_inertia_mm4(
        width_mm=_width_mm(item), thickness_mm=_thickness_mm(item), bars=item.bars_per_phase, gap_mm=_gap_mm(item)
    )
    return rigid_mm4 / (item.bars_per_phase * bar.section.inertia_mm4)


def _is_lying(item: Busbar) -> bool:
    return item.shape == "flat" and item.mounting == "lying"


def _phase_modulus_mm3(item: Busbar, section: Section) -> float:
    if is_stiffened(item):
        return bar_geometry.stiffened_modulus_mm3(
            width_mm=_width_mm(item), thickness_mm=_thickness_mm(item), bars=item.bars_per_phase, gap_mm=_gap_mm(item)
        )
    return item.bars_per_phase * section.modulus_mm3


def _proximity(item: Busbar) -> float:
    """Round bars act as filaments, and a stack of flat ones as the rectangle around it."""
    if item.shape != "flat":
        return 1.0
    stack_mm = item.bars_per_phase * _thickness_mm(item) + (item.bars_per_phase - 1) * _gap_mm(item)
    spacing_mm = item.phase_spacing_mm
    if item.mounting == "on edge":
        return bar_geometry.proximity_factor(distance_mm=spacing_mm, across_mm=_width_mm(item), along_mm=stack_mm)
    return bar_geometry.proximity_factor(distance_mm=spacing_mm, across_mm=stack_mm, along_mm=_width_mm(item))


def _dead_load_mpa(item: Busbar, *, mass_kg_per_m: float, modulus_mm3: float) -> float:
    """Each lying bar bears its own weight about its weak axis. On edge, the weight is too small to count."""
    if _is_lying(item):
        modulus_mm3 = weak_axis_section(item).modulus_mm3
    elif item.shape == "flat":
        return 0.0
    return rigid.dead_load_stress_mpa(mass_kg_per_m=mass_kg_per_m, span_mm=item.span_mm, modulus_mm3=modulus_mm3)


def _stack(item: Busbar) -> Stack | None:
    if item.bars_per_phase == 1:
        return None
    return Stack(
        section=weak_axis_section(item),
        distance_mm=bar_geometry.sub_bar_distance_mm(
            width_mm=_width_mm(item), thickness_mm=_thickness_mm(item), bars=item.bars_per_phase, gap_mm=_gap_mm(item)
        ),
        spacer_distance_mm=item.spacer_distance_mm or item.span_mm / (item.spacers + 1),
    )


def _takes_detailed_method(item: Busbar) -> bool:
    return item.method == "detailed" and _frequency_has_formula(item)


def _frequency_has_formula(item: Busbar) -> bool:
    return _stiffeners(item) == 0 and _spacer_sets(item) <= bar_dynamics.MOST_SPACER_SETS


def _frequencies(item: Busbar, section: Section, stack: Stack | None, mass_kg_per_m: float) -> NaturalFrequencies:
    one_bar_hz = bar_dynamics.natural_frequency_hz(
        gamma=rigid.BEAMS[item.supports].gamma,
        length_mm=item.span_mm,
        young_gpa=YOUNG_GPA[item.material],
        inertia_mm4=section.inertia_mm4,
        mass_kg_per_m=mass_kg_per_m,
    )
    if stack is None:
        return NaturalFrequencies(main_hz=one_bar_hz, sub_bar_hz=None, spacer_factor=1.0)
    span_mass_kg = item.bars_per_phase * mass_kg_per_m * item.span_mm / 1000
    spacer_factor = bar_dynamics.spacer_factor(
        sets=item.spacers,
        distance_over_span=stack.spacer_distance_mm / item.span_mm,
        set_mass_over_span_mass=item.spacer_mass_kg / span_mass_kg,
    )
    sub_bar_hz = bar_dynamics.natural_frequency_hz(
        gamma=rigid.BEAMS["fixed"].gamma,  # the spacers clamp it at both ends
        length_mm=stack.spacer_distance_mm,
        young_gpa=YOUNG_GPA[item.material],
        inertia_mm4=stack.section.inertia_mm4,
        mass_kg_per_m=mass_kg_per_m,
    )
    return NaturalFrequencies(main_hz=spacer_factor * one_bar_hz, sub_bar_hz=sub_bar_hz, spacer_factor=spacer_factor)


def _spacer_sets(item: Busbar) -> int:
    return item.spacers if item.bars_per_phase > 1 else 0


def _stiffeners(item: Busbar) -> int:
    return _spacer_sets(item) if item.spacer_kind == "stiffener" else 0


def _width_mm(item: Busbar) -> float:
    return item.width_mm or 0.0


def _thickness_mm(item: Busbar) -> float:
    return item.thickness_mm or 0.0


def _gap_mm(item: Busbar) -> float:
    return item.bar_gap_mm or _thickness_mm(item)
