"""What a new workbook shows at first. Other sheets are hidden and other columns folded, unless they are filled."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dimcheck.language import Text
from dimcheck.model.columns import Field, Record
from dimcheck.model.loads import Load
from dimcheck.model.network import Bus, Line, Transformer
from dimcheck.model.project import Project
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sources import Feeder, Motor
from dimcheck.workbook.guide import Step


@dataclass(frozen=True)
class Layout:
    steps: tuple[Step, ...]
    """The guide's, which name the sheets that are shown."""
    columns: Mapping[type[Record], tuple[str, ...]]
    """The optional fields that a sheet shows. One that is not listed shows all but its rare ones."""
    units: Mapping[type[Record], Mapping[str, str]] = field(default_factory=dict)
    """For each sheet, the unit that stands in the place of a usual one."""
    folded_last: bool = False
    """Whether the folded columns are gathered after the others."""

    @property
    def sheets(self) -> set[type[Record]]:
        return {record for step in self.steps for record in step.sheets}

    def shows(self, record: type[Record], found: Field) -> bool:
        if record not in self.columns:
            return not found.column.rare
        return found.key in self.columns[record] or found.key in ("name", "description")


def _keys(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_PROJECT = Step((Project,), Text("The title block, and settings such as the fault duration Tk."))
_MOTORS = Step((Motor,), Text("Motors feed a fault. So do generators and converters, whose sheets are hidden."))

GENERAL = Layout(
    steps=(
        _PROJECT,
        Step((Bus,), Text("Every busbar, board and cable end, with its voltage.")),
        Step((Feeder,), Text("The supply, with the short-circuit level that the utility states.")),
        Step((Transformer, Line), Text("What joins the buses. Leave any sheet empty that you do not need.")),
        _MOTORS,
        Step((Switchgear,), Text("The breakers, fuses and boards to check, with their ratings.")),
    ),
    columns={
        Bus: _keys("un_kv tk_s"),
        Feeder: _keys("bus ik_max_ka sk_max_mva ik_min_ka sk_min_mva r_over_x x0_over_x ik1_max_ka neutral"),
        Transformer: _keys("hv_bus lv_bus sr_mva ur_hv_kv ur_lv_kv uk_percent ur_percent pk_kw vector_group"),
        Line: _keys("from_bus to_bus length_km parallel cable r_ohm_per_km x_ohm_per_km r0_ohm_per_km x0_ohm_per_km"),
        Motor: _keys("bus count pr_mw ur_kv cos_phi efficiency_percent ilr_over_ir"),
        Switchgear: _keys("bus element kind ur_kv idyn_ka ithr_ka tkr_s isc_ka tk_s in_a curve"),
    },
)

_VOLTS = {"kV": "V"}

LOW_VOLTAGE = Layout(
    steps=(
        Step((Project,), Text("The title block. Leave Tk blank where each device has a Curve.")),
        Step((Bus,), Text("Every board, and the far end of every circuit. For one phase, enter 230 V and Phases 1.")),
        Step((Feeder,), Text("The supply: Ik max and Ik min, or at low voltage Ik max and Ze.")),
        Step((Transformer,), Text("Its nameplate, if the installation has a transformer of its own.")),
        Step((Line,), Text("The cable schedule: from, to, length, and the cable, such as NYY-J 5x16.")),
        Step(
            (Load,),
            Text(
                "What each circuit draws. Cables are then checked under load where they have an Installation, "
                "and buses where they have a Voltage drop."
            ),
        ),
        _MOTORS,
        Step(
            (Switchgear,),
            Text(
                "Each board and device. Element is the cable that a device feeds. Ithr is Icw, and Isc is Icu or Icn. "
                "Curve is like gG 63 A or C16; the settings of an MCCB go on the sheet Protection."
            ),
        ),
    ),
    columns={
        Bus: _keys("un_kv phases earthing ra_ohm voltage_drop_percent"),
        Feeder: _keys("bus ik_max_ka ik_min_ka ze_ohm neutral"),
        Transformer: _keys("hv_bus lv_bus sr_mva ur_hv_kv ur_lv_kv uk_percent pk_kw vector_group"),
        Line: _keys(
            "from_bus to_bus length_km parallel cable material insulation cross_section_mm2 pe_cross_section_mm2 "
            "installation design_current_a"
        ),
        Load: _keys("bus p_mw s_mva i_a cos_phi demand_factor"),
        Motor: _keys("bus count pr_mw ur_kv cos_phi efficiency_percent ilr_over_ir"),
        Switchgear: _keys("bus element kind ur_kv ithr_ka tkr_s isc_ka protected_by in_a curve energy_class"),
    },
    units={
        Bus: _VOLTS,
        Transformer: _VOLTS | {"MVA": "kVA"},
        Line: {"km": "m"},
        Load: {"MW": "kW", "MVA": "kVA", "Mvar": "kvar"},
        Motor: _VOLTS | {"MW": "kW", "MVA": "kVA"},
        Switchgear: _VOLTS,
    },
    folded_last=True,
)
