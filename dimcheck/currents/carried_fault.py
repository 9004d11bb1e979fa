"""One fault that an item carries, and how much of it: the record that the checks work with."""

from math import isclose
from typing import NamedTuple

from dimcheck.currents.limiting import Limiter
from dimcheck.currents.routes import Route
from dimcheck.iec60909.faults import Sequences
from dimcheck.language import Text
from dimcheck.model.ratings import Switchgear
from dimcheck.numerics import Floats


class BusFault(NamedTuple):
    """The whole fault at its bus, for the first steps of a worked calculation."""

    source_kv: float
    z0_ohm: complex
    z1_ohm: complex
    z2_ohm: complex
    without_converters_ka: float
    ikss_ka: float


class BusFaults(NamedTuple):
    """The same for one type of fault at many places. Few are ever printed, so they stay arrays until asked for."""

    source_kv: Floats
    z_ohm: Sequences
    without_converters_ka: Floats
    ikss_ka: Floats

    def at(self, place: int) -> BusFault:
        return BusFault(
            source_kv=float(self.source_kv[place]),
            z0_ohm=complex(self.z_ohm.zero[place]),
            z1_ohm=complex(self.z_ohm.positive[place]),
            z2_ohm=complex(self.z_ohm.negative[place]),
            without_converters_ka=float(self.without_converters_ka[place]),
            ikss_ka=float(self.ikss_ka[place]),
        )


class FaultCase(NamedTuple):
    """Which fault is meant."""

    scenario: str
    fault: str
    bus: str


class WeakFault(NamedTuple):
    """One so near a device's trip current that the device is slow, and its let-through does not hold."""

    device: str
    case: FaultCase
    current_ka: float
    trip_ka: float
    time_s: float
    """What the device takes at its trip current."""
    time_is_assumed: bool


class ClearedFault(NamedTuple):
    """One that was followed in time until described devices cleared it. Its currents are those through the item."""

    case: FaultCase
    element: str | None
    """Where the fault lies on an element, at its end on that bus."""
    strength: str
    """`max`, `min`, or `between` them."""
    path: str
    """`phase`, or for a protective conductor `earth` or `double earth`."""
    current_ka: float
    """r.m.s. over its time."""
    time_s: float
    m: float
    joule_ka2s: float
    """Of one shot."""
    device: Switchgear | None
    """The last to open, on its `curve` at `device_ka`."""
    curve: Text | None
    device_ka: float
    limited_by: str | None
    let_through_ka2s: float
    on_typed_time: bool
    can_fail: bool
    """Not if it lasts over 5 s, or rests on the wide bounds of a standard."""
    wide_bounds_of: str | None
    """The device whose standard gives those."""
    part_way: float = 0.0
    """Where it lies between the ends of a line: the share of the length from that bus."""


class CarriedFault(NamedTuple):
    """Its currents are those through the item, before any limiting."""

    scenario: str
    fault: str
    """A type of `Fault`, or a double earth fault."""
    bus: str
    """Where the fault lies."""
    route: Route
    frequency_hz: float
    tk_s: float
    tmin_s: float
    ikss_ka: float
    without_converters_ka: float
    """The part of Ik″ that has a DC component."""
    ip_ka: float
    ib_ka: float
    ik_ka: float
    idc_ka: float
    ie_ka: float
    kappa: float
    peak_r_over_x: float
    dc_r_over_x: float
    m: float
    n: float
    bus_faults: BusFaults
    place: int
    """Its place in `bus_faults`."""

    # The checks fill these in.
    limiter: Limiter | None = None
    """The device that is credited with limiting it."""
    breaker: Switchgear | None = None
    """Another item on the same element, whose Tk and Reclosures it takes."""
    weak_fault: WeakFault | None = None
    """Where given, it stands for that fault, and only its heat has a meaning."""
    cleared: ClearedFault | None = None
    """Likewise."""
    computed_s: float | None = None
    """The longest that described devices take for a fault of this type at this place."""
    swings_for_s: float | None = None
    """For a span: that time in place of any typed one."""

    @property
    def whole(self) -> BusFault:
        return self.bus_faults.at(self.place)

    @property
    def has_converters(self) -> bool:
        return not isclose(self.without_converters_ka, self.ikss_ka)
