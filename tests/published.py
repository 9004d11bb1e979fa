"""Published low-voltage examples, each entered as a study. The figures and sources are in `cases/published/`.

Each is computed twice: as a user would enter it, and with the source's own assumptions in place of ours. The second
must meet the published value, which shows that the stated cause is the whole cause.
"""

from functools import cache
from math import sqrt
from typing import NamedTuple

import dimcheck
from dimcheck import Bus, Conductor, Feeder, Line, Load, Project, Stage, Study, Switchgear
from tests.support import case

U0_V = 400 / sqrt(3)
HIGH_SUPPLY_V = 430
C_MIN = 0.9
"""At the default LV tolerance of 10 %."""


class Compared(NamedTuple):
    quantity: str
    published: float
    computed: float
    as_the_source: float


def _checked(line_cells, *, lines=(), buses=None, tk_s=0.1, feeder=None, remedies=False, **sheets):
    """Of a line L from a strong 400 V supply at A to B; by item and check."""
    supply = {"ik_max_ka": 1000, "ik_min_ka": 1000, "x0_over_x": 1} | (feeder or {})
    study = Study(
        project=Project(tk_s=tk_s),
        buses=buses or [Bus(name="A", un_kv=0.4), Bus(name="B", un_kv=0.4, voltage_drop_percent=10)],
        feeders=[Feeder(name="Grid", bus="A", **supply)],
        lines=[Line(name="L", from_bus="A", to_bus="B", **line_cells), *lines],
        **sheets,
    )
    return {
        (own.item.name, own.rule.name): own for own in dimcheck.check(study, headroom=False, remedies=remedies).records
    }


def _step(check, symbol):
    return next(step.result for step in check.steps if step.symbol == symbol)


def _greatest(passes, low, high):
    assert passes(low) and not passes(high)
    while high - low > 2e-4 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low


def cable_sizing_derating(given, published):
    def ampacity(section_mm2):
        cable = {"material": given["material"], "insulation": given["insulation"], "cross_section_mm2": section_mm2}
        laid = {
            "installation": given["method"],
            "ambient_c": given["ambient_degC"],
            "grouped_circuits": given["circuits"],
        }
        return _checked({"length_km": 0.01, "design_current_a": given["load_A"]} | cable | laid, remedies=True)[
            "L", "ampacity"
        ]

    section_mm2 = ampacity(16).remedies[0].row()["value"]
    check = ampacity(section_mm2)
    computed = {
        "Factor for the ambient": ("temperature_factor", _step(check, "kθ")),
        "Factor for the group": ("grouping_factor", _step(check, "kn")),
        "Least section, from the remedy [mm²]": ("section_mm2", section_mm2),
        "Tabulated current [A]": ("tabulated_A", _step(check, "It")),
        "Iz [A]": ("derated_A", check.outcome.limit),
    }
    return [Compared(quantity, published[key], value, value) for quantity, (key, value) in computed.items()]


def _cable_of_guide(run, given, as_source):
    """The guide's resistivity is that of a hot conductor, and dimcheck heats R by 1.28 for 90 °C."""
    cells = {"length_km": run["length_m"] / 1000, "material": "Cu", "insulation": "XLPE"}
    cells |= {"cross_section_mm2": run["section_mm2"], "pe_cross_section_mm2": run["section_mm2"]}
    r_ohm_per_km = given["resistivity_ohm_mm2_per_km"] / run["section_mm2"] / 1.28
    return cells | (
        {"r_ohm_per_km": r_ohm_per_km, "x_ohm_per_km": given.get("x_ohm_per_km", 0.08)} if as_source else {}
    )


def _supply_of_guide(as_source):
    """Above Un, a load keeps its current at Un, as the guide's loads do."""
    return {"operating_kv": HIGH_SUPPLY_V / 1000} if as_source else None


def voltage_drop_motor(given, published):
    def drop_v(duty, as_source):
        load = Load(name="Motor", bus="B", i_a=given[duty]["current_A"], cos_phi=given[duty]["cos_phi"])
        checks = _checked(_cable_of_guide(given, given, as_source), feeder=_supply_of_guide(as_source), loads=[load])
        whole_v = checks["B", "voltage-drop"].outcome.demand / 100 * given["voltage_V"]
        return whole_v - by_quadrature_v(load) if as_source else whole_v

    def by_quadrature_v(load):
        """What the guide leaves out: δU = √3·I·l·(R·sin φ − X·cos φ) adds δU²/(2·U)."""
        r_ohm_per_km = given["resistivity_ohm_mm2_per_km"] / given["section_mm2"]
        ohm_per_km = r_ohm_per_km * sqrt(1 - load.cos_phi**2) - given["x_ohm_per_km"] * load.cos_phi
        return (sqrt(3) * load.i_a * given["length_m"] / 1000 * ohm_per_km) ** 2 / (2 * HIGH_SUPPLY_V)

    return [
        Compared(
            f"Drop in the cable, {duty} [V]", published[duty]["cable_drop_V"], drop_v(duty, False), drop_v(duty, True)
        )
        for duty in ("running", "starting")
    ]


def voltage_drop_lighting(given, published):
    def drops(as_source):
        feeder, final = given["feeder"], given["final"]
        checks = _checked(
            _cable_of_guide(feeder, given, as_source),
            # The guide takes the feeder as balanced, so each phase gets such a circuit.
            lines=[
                Line(name=end, from_bus="B", to_bus=end, **_cable_of_guide(final, given, as_source)) for end in "CDE"
            ],
            buses=[
                Bus(name="A", un_kv=0.4),
                Bus(name="B", un_kv=0.4, voltage_drop_percent=10),
                *(Bus(name=end, un_kv=U0_V / 1000, phases=1, voltage_drop_percent=10) for end in "CDE"),
            ],
            feeder=_supply_of_guide(as_source),
            loads=[
                *(Load(name=end, bus=end, i_a=final["current_A"], cos_phi=1) for end in "CDE"),
                Load(name="Others", bus="B", i_a=feeder["current_A"] - final["current_A"], cos_phi=1),
            ],
        )
        at_board, at_end = (checks[bus, "voltage-drop"].outcome.demand for bus in "BC")
        return at_board / 100 * given["voltage_V"], (at_end - at_board) / 100 * U0_V, at_end

    keys = {
        "Drop in the feeder, line to line [V]": "feeder_drop_line_to_line_V",
        "Drop in the final circuit [V]": "final_drop_V",
        "Whole drop [%]": "total_percent",
    }
    return list(map(Compared, keys, (published[key] for key in keys.values()), drops(False), drops(True)))


def greatest_length_tn(given, published):
    pickup_a = given["breaker_rating_A"] * given["instantaneous_x_In"]
    protection = {
        "switchgear": [Switchgear(name="Q", kind="circuit breaker", bus="A", element="L", isc_ka=1000)],
        "stages": [Stage(device="Q", pickup_a=pickup_a, time_s=0.02, tolerance_percent=0)],
    }

    def greatest_m(r_of_core, x_of_core, end_c):
        """Two cores in each phase and one PE, entered as one circuit."""
        r, x = r_of_core / given["parallel_per_phase"], x_of_core / given["parallel_per_phase"]
        cells = {"r_ohm_per_km": r, "r0_ohm_per_km": r + 3 * r_of_core, "end_temperature_c": end_c}
        cells |= {"x_ohm_per_km": x, "x0_ohm_per_km": x + 3 * x_of_core}

        def passes(length_m):
            return (
                _checked(cells | {"length_km": length_m / 1000}, **protection)["Q", "disconnection"].verdict == "pass"
            )

        return _greatest(passes, 64, 128)

    # 0.153 Ω/km is IEC 60228's for 120 mm². The guide's resistivity is already hot, so it is not heated again.
    of_guide = greatest_m(1000 * given["resistivity_ohm_mm2_per_m"] / given["phase_section_mm2"], 1e-4, 20)
    of_guide *= given["voltage_factor"] * given["u0_V"] / (C_MIN * U0_V)
    return [Compared("Greatest length [m]", published["greatest_length_m"], greatest_m(0.153, 0.08, 160), of_guide)]


def pe_adiabatic(given, published):
    ik_ka = given["fault_A"] / 1000
    cable = {"material": "Cu", "insulation": "PVC", "cross_section_mm2": 240}
    check = _checked(
        {"length_km": 0.01, "r_ohm_per_km": 0.08, "x_ohm_per_km": 0.08, "r0_ohm_per_km": 0.5, "x0_ohm_per_km": 0.3},
        tk_s=given["time_s"],
        remedies=True,
        feeder={"ik_max_ka": ik_ka, "ik_min_ka": ik_ka},
        conductors=[Conductor(name="C1", line="L", pe_cross_section_mm2=50, pe_k=given["k"], **cable)],
    )["C1", "pe-cross-section"]
    least_mm2, enough_mm2 = check.outcome.demand, check.remedies[0].row()["value"]
    return [
        Compared(
            "Least section [mm²]", published["least_section_mm2"], least_mm2, least_mm2 / sqrt(1 + _step(check, "m"))
        ),
        Compared(
            "Standard section, from the remedy [mm²]", published["sufficient_section_mm2"], enough_mm2, enough_mm2
        ),
    ]


def earth_loop_tt(given, published):
    transformer = {"sr_mva": 0.63, "ur_hv_kv": 22, "ur_lv_kv": 0.4, "uk_percent": 4, "ur_percent": 1}
    earthing = {"vector_group": "Dyn11", "rn_lv_ohm": given["source_electrode_ohm"]}

    def disconnection(pickup_a):
        study = Study(
            project=Project(tk_s=0.1),
            buses=[
                Bus(name="HV", un_kv=22),
                Bus(name="A", un_kv=0.4, earthing="TT", ra_ohm=given["installation_electrode_ohm"]),
                Bus(name="B", un_kv=0.4),
            ],
            feeders=[Feeder(name="Grid", bus="HV", ik_max_ka=8, ik_min_ka=6, neutral="isolated")],
            transformers=[dimcheck.Transformer(name="T", hv_bus="HV", lv_bus="A", **transformer, **earthing)],
            lines=[Line(name="L", from_bus="A", to_bus="B", length_km=0.005, cable="NYY-J 5x16")],
            switchgear=[Switchgear(name="Q", kind="circuit breaker", bus="A", element="L", isc_ka=50, curve="B16")],
            stages=[Stage(device="Q", measures="earth", pickup_a=pickup_a, time_s=0.04)],
        )
        return next(
            own
            for own in dimcheck.check(study, headroom=False, remedies=False).records
            if own.rule.name == "disconnection"
        )

    greatest_a = _greatest(lambda pickup_a: disconnection(pickup_a).verdict == "pass", 1, 5)
    fault_a = _step(disconnection(greatest_a), "IE")
    return [
        Compared("Fault current [A]", published["fault_A"], fault_a, fault_a * given["u0_V"] / (C_MIN * U0_V)),
        Compared("Greatest RCD that passes [A]", published["greatest_rcd_rating_A"], greatest_a, greatest_a),
    ]


EXAMPLES = {
    example.__name__.replace("_", "-"): example
    for example in (
        cable_sizing_derating,
        voltage_drop_motor,
        voltage_drop_lighting,
        greatest_length_tn,
        pe_adiabatic,
        earth_loop_tt,
    )
}


@cache
def compared(name):
    reference = case(f"published/{name}")
    return EXAMPLES[name](reference["inputs"], reference["published"])
