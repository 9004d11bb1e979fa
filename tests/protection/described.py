"""Devices for the tests of their curves: made by hand, at random, and from the published relay examples."""

from typing import NamedTuple

import numpy as np

from dimcheck.model.network import Bus, Line
from dimcheck.model.project import Project
from dimcheck.model.protection import CurvePoint, Stage
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sources import Feeder
from dimcheck.model.study import Study
from dimcheck.protection.devices import Devices
from tests.support import case

GG_RATINGS_A = (2, 4, 6, 8, 10, 12, 13, 16, 20, 25, 32, 35, 40, 50, 63, 80, 100, 125, 160, 200, 224, 250, 315, 400)
GG_RATINGS_A += (500, 630, 800, 1000, 1250)
INVERSE_CURVES = ("IEC SI", "IEC VI", "IEC EI", "IEC LTI", "IEEE MI", "IEEE VI", "IEEE EI")


def fuse(in_a, **cells):
    return {"kind": "fuse", "curve": "gG", "in_a": in_a} | cells


def breaker(*stages, **cells):
    return {"kind": "circuit breaker", "stages": stages} | cells


def definite(pickup_a, time_s, **cells):
    return {"pickup_a": pickup_a, "time_s": time_s} | cells


def inverse(curve, pickup_a, tms, **cells):
    return {"curve": curve, "pickup_a": pickup_a, "tms": tms} | cells


def described(*devices, un_kv=0.4, points=(), frequency_hz=50):
    """The devices in this order, each in the bay of its own line. `points` are those of the curve Maker."""
    lines, rows, stages = [], [], []
    for number, cells in enumerate(devices):
        name = f"Q{number}"
        lines.append(
            Line(name=f"L{number}", from_bus="A", to_bus="B", length_km=0.1, r_ohm_per_km=0.2, x_ohm_per_km=0.1)
        )
        own = {key: value for key, value in cells.items() if key != "stages"}
        rows.append(Switchgear(name=name, bus="A", element=f"L{number}", **own))
        stages += [Stage(device=name, **stage) for stage in cells.get("stages", ())]
    study = Study(
        project=Project(frequency_hz=frequency_hz),
        buses=[Bus(name="A", un_kv=un_kv), Bus(name="B", un_kv=un_kv)],
        feeders=[Feeder(name="Grid", bus="A", ik_max_ka=10)],
        lines=lines,
        switchgear=rows,
        stages=stages,
        curve_points=[CurvePoint(curve="Maker", **point) for point in points],
    )
    return Devices(study)


def at(reading, *amperes, number=0):
    """A reading of one stage or device at these currents."""
    return list(reading(np.full(len(amperes), number), np.array(amperes, dtype=float) / 1000))


def random_devices(rng, count):
    def stage():
        pickup_a = round(10 ** rng.uniform(1.3, 3.7))
        cells = {
            "measures": str(rng.choice(["phase", "phase", "earth"])),
            "direction": str(rng.choice(["both", "both", "into element"])),
            "tolerance_percent": int(rng.choice([0, 10, 20])),
        }
        return rng.choice(
            [
                definite(pickup_a, float(rng.choice([0, 0.05, 0.2, 0.5, 2])), **cells),
                inverse(str(rng.choice(INVERSE_CURVES)), pickup_a, rng.uniform(0.05, 1), **cells),
                {"curve": "I2t", "pickup_a": pickup_a, "time_s": rng.uniform(0.2, 10), "at_a": 6 * pickup_a} | cells,
            ]
        )

    def device():
        miniature = {"curve": str(rng.choice(["B", "C"])), "in_a": int(rng.choice([6, 16, 32, 63])), "isc_ka": 10}
        return rng.choice(
            [
                fuse(int(rng.choice(GG_RATINGS_A))),
                fuse(int(rng.choice(GG_RATINGS_A)), let_through_ka2s=10 ** rng.uniform(-3, 1)),
                breaker(**miniature, energy_class=3),
                breaker(definite(0.3, 0.02, measures="earth"), **miniature),
                breaker(curve="Maker", in_a=round(10 ** rng.uniform(1, 3))),
                breaker(stage()),
                breaker(stage(), stage(), stage()),
            ]
        )

    points = [
        {"i_over_in": 1.3, "least_time_s": 600, "greatest_time_s": 7200},
        {"i_over_in": 4, "greatest_time_s": 40},
        {"i_over_in": 8, "least_time_s": 2, "greatest_time_s": 8},
        {"i_over_in": 12, "least_time_s": 0.01, "greatest_time_s": 0.03, "let_through_ka2s": 0.01},
        {"i_over_in": 200, "let_through_ka2s": 0.5},
    ]
    return described(*(device() for _ in range(count)), points=points)


class Compared(NamedTuple):
    where: str
    published_s: float
    computed_s: float


def inverse_time_example():
    example = case("relays/inverse-time")
    given = example["inputs"]
    for curve, times_s in example["published"]["time_s"].items():
        tms = given["ieee_time_dial"] if curve.startswith("IEEE") else given["iec_tms"]
        stages = described(breaker(inverse(curve, 100, tms)), un_kv=20).stages
        for multiple, time_s in zip(given["current_x_pickup"], times_s, strict=True):
            yield Compared(f"{curve}, TMS {tms}, {multiple} × pickup", time_s, *at(stages.greatest_s, 100 * multiple))


def graded_relay(name, tms_change=0.0):
    """A relay of the grading example, with its inverse stage alone. The example counts no break time."""
    example = case("relays/relay-grading")
    given = example["inputs"]
    tms = example["published"]["tms"].get(name, given["tms_R3"]) + tms_change
    return breaker(inverse(given["curve"], given["pickup_A"][name], tms), break_time_s=0)


def relay_grading_example():
    for pair in case("relays/relay-grading")["published"]["pairs"]:
        stages = described(graded_relay(pair["downstream"]), graded_relay(pair["upstream"]), un_kv=20).stages
        amperes = pair["current_A"]
        yield Compared(f"{pair['downstream']} at {amperes} A", pair["downstream_s"], *at(stages.greatest_s, amperes))
        yield Compared(f"{pair['upstream']} at {amperes} A", pair["upstream_s"], *at(stages.least_s, amperes, number=1))


RELAY_EXAMPLES = {"inverse-time": inverse_time_example, "relay-grading": relay_grading_example}
