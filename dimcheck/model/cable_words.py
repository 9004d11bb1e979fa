"""What the letters of a cable's designation say: its type code, such as NYY-J, and words such as XLPE or SWA."""

import re
from collections.abc import Callable
from typing import Any

Facts = dict[str, Any]
"""By the fields of `Designation`."""

_MARK = r"(?:[- ]?(?P<mark>JZ|OZ|J|O)(?![A-Z]))?"
_END = r"(?![A-Z])"


def _marked(match: re.Match[str]) -> Facts:
    """J has a green-and-yellow core, and O has none."""
    return {"has_earth_core": match["mark"].startswith("J")} if match["mark"] else {}


def _german(match: re.Match[str]) -> Facts:
    """DIN VDE 0271 and 0276: N, A for aluminium, the insulation, and then the layers from the inside out."""
    layers = match["layers"]
    # NHXMH is a 70 °C cable though it is cross-linked (DIN VDE 0250-214), and so are some makes of NHXHX.
    is_for_70_c = match["insulation"] == "HX" and layers.endswith(("MH", "M", "HX"))
    return {
        "operating_c": 70 if is_for_70_c else None,
        "material": "Al" if match["aluminium"] else "Cu",
        "insulation": {"Y": "PVC", "2X": "XLPE", "HX": "XLPE", "3G": "EPR"}[match["insulation"]],
        "has_screen": bool(re.match("[CS]", layers)),
        "is_armoured": bool(re.search("[BRF]", re.sub(r"\(.*?\)", "", layers))) and "S" not in layers,
        **_marked(match),
    }


def _czech(match: re.Match[str]) -> Facts:
    """ČSN 34 7409 and older: the metal, the insulation, K for a cable, and then the layers."""
    return {
        "material": "Al" if match["metal"] == "A" else "Cu",
        "insulation": "PVC" if match["insulation"] == "Y" else "XLPE",
        "has_screen": bool(re.search("C|F", match["layers"])),
        "is_armoured": bool(re.search("[PD]", match["layers"])),
        "has_lettered_cores": True,
        **_marked(match),
    }


def _harmonised(match: re.Match[str]) -> Facts:
    """HD 361: H07RN-F. After the hyphen, F, H and K are flexible conductors."""
    return {
        "material": "Al" if match["aluminium"] else "Cu",
        "insulation": {"V": "PVC", "Z1": "PVC", "R": "rubber", "B": "EPR", "Z": "XLPE"}[match["insulation"]],
        "is_flexible": match["conductor"] in "FHK",
        "operating_c": 70 if (match["insulation"], match["conductor"]) == ("Z", "F") else None,  # H07ZZ-F
    }


def _fixed(material: str | None, insulation: str, **more: object) -> Callable[[re.Match[str]], Facts]:
    return lambda match: {"material": material, "insulation": insulation, **more, **_marked(match)}


_CODES: tuple[tuple[str, Callable[[re.Match[str]], Facts]], ...] = (
    (
        r"(?:N|\(N\)|E-)(?P<aluminium>A)?(?P<insulation>Y|2X|HX|3G)"
        r"(?P<layers>(?:CW|CE|C|SE|S)?(?:\(FL?\)|FL?(?=2Y))?(?:Y?(?:RG|FG|R|B|F)B?)?(?:2Y|Y|HX|MH|H|M))",
        _german,
    ),
    (
        r"(?P<metal>[AC])(?P<insulation>Y|XE|X)K(?P<layers>V?C?V?(?:Y[PD]|[PDF])?(?:EY|ER|Y|E|H))"
        r"(?:LO|Z|S)?(?:-[RV])?",
        _czech,
    ),
    (
        r"H0[1357](?P<insulation>V|R|B|Z1|Z)[A-Z0-9]{0,5}?(?P<aluminium>-A)?-(?P<conductor>[FHKRU])",
        _harmonised,
    ),
    (r"(?:N|\(N\))HMH", _fixed("Cu", "PVC")),  # a thermoplastic with the temperatures of PVC, like Z1
    (r"CYSY|CYA|CMSM|YSLY", _fixed("Cu", "PVC", is_flexible=True, has_lettered_cores=True)),
    (r"CGSG|CGTG", _fixed("Cu", "rubber", is_flexible=True, has_lettered_cores=True)),
    (r"CYY|CY|YY|YKY|YDYP?", _fixed("Cu", "PVC")),
    (r"AYY|AY|YAKY", _fixed("Al", "PVC")),
    (r"YKXS|(?:U-?1000 ?)?RO?2V", _fixed("Cu", "XLPE")),
    (r"YAKXS|(?:U-?1000 ?)?ARO?2V|AXMK", _fixed("Al", "XLPE")),
    (r"FG(?:7|16)O?[RM](?:16)?", _fixed("Cu", "EPR", is_flexible=True)),
    (r"6242Y|T ?& ?E|T\+E|TWIN (?:AND|&) (?:EARTH|CPC)", _fixed("Cu", "PVC", is_twin_and_earth=True)),
    (r"6242B", _fixed("Cu", "XLPE", is_twin_and_earth=True)),
    (r"6491X|6181Y", _fixed("Cu", "PVC", cores=1)),
    (r"6491B", _fixed("Cu", "XLPE", cores=1)),
    (r"694[2-5]X", _fixed("Cu", "XLPE", is_armoured=True)),
)  # fmt: skip
TYPE_CODES = tuple((re.compile(rf"(?<![A-Z0-9])(?:{code}){_MARK}{_END}"), facts) for code, facts in _CODES)

_WORDS: dict[str, Facts] = {
    "CU|COPPER|MĚĎ|KUPFER": {"material": "Cu"},
    "AL|ALU|ALUMINI?UM|HLINÍK": {"material": "Al"},
    "PVC": {"insulation": "PVC"},
    "XLPE|XLP|VPE": {"insulation": "XLPE"},
    "THHN|THHW|THWN?(?:-2)?": {"insulation": "PVC", "has_american_insulation": True},
    "TW|NM-B|UF-B": {"insulation": "PVC", "has_american_insulation": True, "operating_c": 60},
    "XHHW-2|RHH|RHW-2|USE-2|RW90": {"insulation": "XLPE", "has_american_insulation": True},
    "XHHW|RHW": {"insulation": "XLPE", "has_american_insulation": True, "operating_c": 75},  # where it is wet
    "H?EPR": {"insulation": "EPR"},
    "RUBBER|PRYŽ": {"insulation": "rubber"},
    "SWA|AWA|STA|DSTA|GSWA|ARMOU?RED|MC|TECK(?:90)?": {"is_armoured": True},
    "FLEX|FLEXIBLE": {"is_flexible": True},
    "CWS|CTS": {"has_screen": True},
    # Sheaths, shapes of conductors and classes in fire change no figure.
    "LSZH|LSOH|LS0H|LSF|LSHF|[MH]DPE|[RS][EM]|RMV|SMV|CABLE|KABEL|STRANDED|SOLID|MV-(?:90|105)": {},
    "FE ?180(?:/E[369]0)?|E[369]0|B2CA(?: ?S1[AB]?,? ?D[012](?:,? ?A1)?)?": {},
}
WORDS = tuple((re.compile(rf"(?<![^\W\d])(?:{word})(?![^\W\d]|-2)"), facts) for word, facts in _WORDS.items())
