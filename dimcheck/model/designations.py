"""Reads the designation of a cable, such as NYY-J 4x35. What is not understood is refused, never passed over.

The letters are taken out first (see `cable_words`). What is left must be a size, in the metric or the American way.
"""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

from dimcheck.language import Refusal, Text
from dimcheck.model import wire_gauges
from dimcheck.model.cable_words import TYPE_CODES, WORDS, Facts

Metal = Literal["Cu", "Al", "steel", "lead"]
Insulation = Literal["PVC", "XLPE", "EPR", "rubber", "bare"]

_LONGEST = 120
_MOST_RUNS = 100
_MOST_CORES = 5
_SECTIONS_MM2 = (0.5, 3000)
_TWIN_AND_EARTH_MM2 = {1.0: 1.0, 1.5: 1.0, 2.5: 1.5, 4.0: 1.5, 6.0: 2.5, 10.0: 4.0, 16.0: 6.0}
"""The protective conductor of a flat cable to BS 6004."""


@dataclass(frozen=True)
class Designation:
    """What a designation says. None is what it leaves open."""

    material: Metal | None = None
    insulation: Insulation | None = None
    section_mm2: float | None = None
    cores: int | None = None
    """Those of `section_mm2` in one circuit, be they in one cable or not."""
    further_mm2: tuple[float, ...] = ()
    """The cores after a plus sign."""
    screen_mm2: float | None = None
    """What follows a slash: a screen or a concentric conductor; in some makers' lists, a smaller core."""
    runs: int = 1
    is_single_core: bool = False
    has_earth_core: bool | None = None
    """True for -J and G, and False for -O."""
    has_unsized_core: bool = False
    """As in 4C+E and 3.5C."""
    has_screen: bool = False
    is_armoured: bool = False
    is_flexible: bool = False
    is_twin_and_earth: bool = False
    has_lettered_cores: bool = False
    """In an older Czech designation, 3Cx2,5 tells the colours, and its C does not stand for cores."""
    has_american_insulation: bool = False
    operating_c: float | None = None
    """The most that its type allows in service, where that is less than is usual for its insulation."""
    rated_kv: float | None = None
    unknown_code: str | None = None

    @property
    def is_multicore(self) -> bool:
        """Whether it surely is. A cable with a green-and-yellow core has other cores too."""
        return not self.is_single_core and ((self.cores or 0) > 1 or bool(self.has_earth_core))

    @property
    def is_screened(self) -> bool:
        """Whether the figure after a slash is a screen. In NYY-J 3x95/50 it is a fourth core."""
        return self.has_screen or self.is_single_core or (self.rated_kv or 0) > 1

    @property
    def smaller_cores_mm2(self) -> tuple[float, ...]:
        return (*self.further_mm2, self.screen_mm2) if self.screen_mm2 and not self.is_screened else self.further_mm2


class _Unclear(Exception):
    """The text is no size of this kind."""


_SAME = str.maketrans(dict.fromkeys("×*✕Х·", "X") | dict.fromkeys("‐‑–—−", "-") | {"⁄": "/", "∥": "//", "|": "/"})
_NUMBER = r"[0-9]{1,4}(?:\.[0-9]{1,2})?"
_VOLTAGE = re.compile(
    rf"(?<![0-9.A-Z/+#])(?:{_NUMBER} ?/ ?)?(?P<rated>{_NUMBER})(?: ?\({_NUMBER}\)|/{_NUMBER})? ?(?P<kilo>K?)V(?![A-Z])"
)
_CZECH_VOLTAGE = re.compile(r"(?<![0-9.])(1|3|6|10|22|35) ?- ?(?=[AC][XY][EKY]|A?YY)")
_STANDARD = re.compile(r"\b(?:BS|IEC|VDE|EN|HD) ?[0-9]{3,5}(?:-[0-9]{1,3})?\b")
_ARMOURED_STANDARD = re.compile(r"\bBS ?(?:5467|6724|6346|6622|7835|7846)\b")
_FIRST_WORD = re.compile(r"(?P<code>[^\W\d_][^\s]{2,}) ")
_NO_TYPE_CODE = re.compile(r"TWO|THREE|FOUR|FIVE|SIX|TWIN|TWICE|DOUBLE|DUAL|TRIPLE|PARAL.*|DVA|DVĚ|TŘI|.*[0-9]X[0-9].*")
_RUNS = re.compile(
    r"(?:\(?(?P<worded>[0-9]{1,3})\)? ?(?:(?:RUNS?|R(?= ?X)|SETS?|NOS?\.?|OFF)(?: OF)?(?: ?X)?|//)"
    r"|(?P<times>[0-9]{1,3}) ?X(?= ?\(| ?@| ?[0-9]{1,2} ?(?:[XG]|/?C|-|#))) ?"
)
_CODE_WAS_HERE = "@"


@lru_cache(maxsize=4096)
def designation(text: str) -> Designation:
    """Raises a `Refusal` that says what is wrong."""
    if len(text) > _LONGEST or re.search("(?<![mM])[²³¹]", text):  # 16² is not 162
        raise _not_understood(text)
    facts: Facts = {}
    size = _without_letters(_plain(text), facts, text)
    try:
        found = _with_size(Designation(**facts), size, text)
    except _Unclear:
        raise _not_understood(text) from None
    sections_mm2 = [found.section_mm2, found.screen_mm2, *found.further_mm2]
    if any(mm2 is not None and not _SECTIONS_MM2[0] <= mm2 <= _SECTIONS_MM2[1] for mm2 in sections_mm2):
        raise _not_understood(text)
    if found == Designation() or not 1 <= found.runs <= _MOST_RUNS or found.cores == 0:
        raise _not_understood(text)
    if (found.cores or 0) + len(found.smaller_cores_mm2) > _MOST_CORES:
        raise _unclear_circuits(text)
    if any(mm2 > (found.section_mm2 or 0) for mm2 in found.smaller_cores_mm2):
        raise Refusal(Text("In '{text}', a further core is larger than the phases. Put the phases first.", text=text))
    return found


def designation_or_none(text: str | None) -> Designation | None:
    with suppress(Refusal):
        return designation(text) if text else None
    return None


def _not_understood(text: str) -> Refusal:
    return Refusal(
        Text(
            "'{text}' is not understood as a cable. Write it like NYY-J 4x35, 4C 95 mm² Cu XLPE or 500 kcmil Cu, "
            "or clear it and fill in Material, Insulation and Cross-section.",
            text=text[:60],
        )
    )


def _unclear_circuits(text: str) -> Refusal:
    return Refusal(
        Text(
            "'{text}' does not show how many cores serve each phase. "
            "Write one circuit, such as 3x1x240 or 4x35, and enter their number in Parallel.",
            text=text,
        )
    )


def _plain(text: str) -> str:
    """In capitals, with one sign for each meaning and a decimal point."""
    plain = unicodedata.normalize("NFKC", text.replace("½", ".5")).upper().translate(_SAME)
    plain = re.sub(r"(?<=[12]),(?=[0-9]{3} ?(?:KCMIL|MCM))", "", plain)
    plain = re.sub(r"(?<=[0-9]),(?=[0-9])(?![0-9]-?#)", ".", plain)
    return " ".join(plain.replace(_CODE_WAS_HERE, "?").split())


def _without_letters(plain: str, facts: Facts, text: str) -> str:
    """Takes the voltage, the type code and the words into `facts`, and returns the rest."""
    if voltage := _VOLTAGE.search(plain):
        facts["rated_kv"] = float(voltage["rated"]) / (1 if voltage["kilo"] else 1000)
        plain = _cut(plain, voltage)
    if voltage := _CZECH_VOLTAGE.search(plain):
        facts["rated_kv"] = float(voltage[1])
        plain = _cut(plain, voltage)
    is_armoured = bool(_ARMOURED_STANDARD.search(plain))
    plain = _STANDARD.sub(" ", plain)
    for pattern, facts_of in TYPE_CODES:
        if code := pattern.search(plain):
            facts |= facts_of(code)
            plain = _cut(plain, code, _CODE_WAS_HERE)
            break
    words = sorted(
        ((word.start(), stated) for pattern, stated in WORDS for word in pattern.finditer(plain)), key=lambda at: at[0]
    )
    for _, stated in words:
        _add(facts, stated, text)
    for pattern, _ in WORDS:
        plain = pattern.sub(" ", plain)
    if is_armoured:
        facts["is_armoured"] = True
    # What separated the words, as in Cu/XLPE/SWA/PVC.
    plain = re.sub(r"\([ /,-]*\)|[,;]|(?<![^ ])[/-](?![^ ])(?! ?[0-9])", " ", plain)
    plain = " ".join(plain.split()).strip(" /-")
    first = _FIRST_WORD.match(plain)
    is_code = first and _plain(text).startswith(first[0]) and re.match("[0-9]{1,2} ?[XGC/(]", plain[first.end() :])
    if first and is_code and _CODE_WAS_HERE not in plain and not _NO_TYPE_CODE.fullmatch(first["code"]):
        facts["unknown_code"] = first["code"]
        if mark := re.search("-([JO])$", first["code"]):
            facts["has_earth_core"] = mark[1] == "J"
        return plain[first.end() :]
    return plain


def _cut(plain: str, match: re.Match[str], instead: str = "") -> str:
    return f"{plain[: match.start()]} {instead} {plain[match.end() :]}"


def _add(facts: Facts, stated: Facts, text: str) -> None:
    for key, value in stated.items():
        known = facts.get(key)
        if not isinstance(known, str):
            facts[key] = value
        elif value not in (known, "PVC"):  # layers are named from the inside out, so a later PVC is a sheath
            raise Refusal(
                Text(
                    "'{text}' names both {first} and {second}. Keep that of its cores.",
                    text=text,
                    first=known,
                    second=value,
                )
            )


def _with_size(known: Designation, size: str, text: str) -> Designation:
    size = size.removeprefix(_CODE_WAS_HERE).strip()
    times = None
    if runs := _RUNS.match(size):
        size = size[runs.end() :]
        times = int(runs["times"]) if runs["times"] else None
        known = replace(known, runs=int(runs["worded"] or 1))
    size = " ".join(size.replace(_CODE_WAS_HERE, " ").split())
    if not size:
        if runs:
            raise _Unclear
        return replace(known, is_single_core=known.cores == 1)
    is_american = re.search("AWG|KCMIL|MCM|#|(?<![0-9])[1-4]/0(?![0-9.])", size)
    if known.has_american_insulation and not is_american and "MM" not in size:
        if not re.search("[0-9]/[2-4](?![0-9.])", size):  # as in 12/2 NM-B
            raise Refusal(Text("'{text}' does not show the unit of its size. Add AWG, kcmil or mm².", text=text))
        return _american(known, size, times, text)
    return (_american if is_american else _metric)(known, size, times, text)


_UNIT = r"(?: ?(?:MM\^?2|SQ\.? ?MM|MM ?SQ|QMM|MM))?"
_CORES = r"(?:[ -]?CORES?|/?C)"
_METRIC = re.compile(
    rf"(?:(?P<cores>[0-9]{{1,2}}|3\.5) ?"
    rf"(?:(?P<green>G)|(?P<letter>[A-D]) ?X|X|(?:{_CORES}(?P<earth> ?(?:\+|&) ?E)?(?: ?X)?))"
    rf" ?)?(?P<section>{_NUMBER}){_UNIT}(?: ?/ ?(?P<screen>{_NUMBER}){_UNIT})?"
    rf"(?: (?P<cores_after>[1-5]){_CORES}(?P<earth_after> ?(?:\+|&) ?E)?)?"
)
_FURTHER = re.compile(
    rf"(?:(?P<count>[1-3]) ?(?:(?P<green>G)|X|{_CORES}(?: ?X| )) ?)?(?P<g>G ?)?(?P<section>{_NUMBER}){_UNIT}"
    r"(?: ?(?P<earth>E|PEN?|CPC|ECC|EARTH))?"
)


class _Core(NamedTuple):
    count_in_circuit: int
    section_mm2: float
    is_earth: bool


def _metric(known: Designation, size: str, times: int | None, text: str) -> Designation:
    """4x35, 5G16, 3x240+120, 3x1x240/25, 4C 95 mm², 2x(4x185)."""
    bracketed = re.fullmatch(r"\(([^()]*)\)(.*)", size)
    outside = bracketed[2].strip() if bracketed else ""
    phases, *others = re.split(r" ?\+ ?(?=G? ?[0-9])", bracketed[1].strip() + " " + outside if bracketed else size)
    if (bracketed or times is not None) and (inner := re.match(r"([0-9]) ?X ?(?=1 ?X)", phases)):  # 2x(3x1x240)
        known = replace(known, runs=known.runs * (1 if times is None else times))
        times, phases = int(inner[1]), phases[inner.end() :]
    match = _METRIC.fullmatch(phases.strip())
    if match is None or (match["cores"] and match["cores_after"]):
        raise _Unclear
    count = match["cores"] or match["cores_after"]
    cores = int(float(count)) if count else known.cores
    found = replace(
        known,
        cores=cores,
        is_single_core=cores == 1,
        section_mm2=float(match["section"]),
        screen_mm2=float(match["screen"]) if match["screen"] else None,
        has_unsized_core=count == "3.5" or bool(match["earth"] or match["earth_after"]),
    )
    if match["green"] or match["earth"] or match["earth_after"]:
        found = _marked(found, True)
    elif match["letter"] and known.has_lettered_cores:
        found = _marked(found, match["letter"] in "BC")
    elif match["letter"] not in (None, "C"):
        raise _Unclear
    if "+" in outside and found.runs * (1 if found.is_single_core else times or 1) > 1:
        raise _unclear_circuits(text)  # one PE for several cables
    found = _with_further(_repeated(found, times, text), [_further_metric(other.strip()) for other in others])
    return _twin_and_earth(found) if found.is_twin_and_earth else found


def _further_metric(text: str) -> _Core:
    match = _FURTHER.fullmatch(text)
    if match is None:
        raise _Unclear
    return _Core(
        int(match["count"] or 1), float(match["section"]), bool(match["green"] or match["g"] or match["earth"])
    )


def _marked(found: Designation, has_earth_core: bool) -> Designation:
    if found.has_earth_core not in (None, has_earth_core):
        raise _Unclear
    return replace(found, has_earth_core=has_earth_core)


def _repeated(found: Designation, times: int | None, text: str) -> Designation:
    """3x1x240 is one circuit of single cores, but 3x4x185 is three circuits."""
    if times is None:
        return found
    if found.is_single_core and 3 <= times <= _MOST_CORES:
        return replace(found, cores=times)
    if found.cores is None or (found.cores < 3 and times > 1):
        raise _unclear_circuits(text)
    return replace(found, runs=found.runs * times)


def _with_further(found: Designation, further: list[_Core]) -> Designation:
    if not further:
        return found
    if any(core.is_earth for core in further[:-1]):
        raise _Unclear
    last = further[-1]
    if last.count_in_circuit == 3:  # a PE in three parts, as in a cable for a drive
        further[-1] = last = _Core(1, round(3 * last.section_mm2, 3), is_earth=True)
    sections_mm2 = tuple(core.section_mm2 for core in further for _ in range(core.count_in_circuit))
    found = replace(found, further_mm2=sections_mm2, has_unsized_core=False)
    return _marked(found, True) if last.is_earth else found


def _twin_and_earth(found: Designation) -> Designation:
    if found.cores not in (None, 2):
        raise _Unclear
    pe_mm2 = found.screen_mm2 or next(iter(found.further_mm2), None) or _TWIN_AND_EARTH_MM2.get(found.section_mm2 or 0)
    further_mm2 = (pe_mm2,) if pe_mm2 else ()
    return replace(
        found, cores=2, screen_mm2=None, further_mm2=further_mm2, has_earth_core=True, has_unsized_core=not pe_mm2
    )


_AMERICAN = re.compile(
    r"(?:(?:\((?P<bracketed>[0-9])\)|(?P<wires>[0-9]) ?(?:-|X|(?=#))) ?)?"
    rf"(?:(?P<cores>[1-5]){_CORES}(?: ?X| |-|(?=#)) ?)?"
    r"(?:#|AWG|NO\.)? ?(?P<size>[1-4]/0|[0-9]{1,4})(?:/(?P<cores_after>[2-4]))? ?(?P<unit>AWG|KCMIL|MCM)?"
    r" ?(?P<ground>G|GND|GRD|GROUND|EGC)?"
)


def _american(known: Designation, size: str, times: int | None, text: str) -> Designation:
    """500 kcmil, 3/C 4/0 AWG, 3#10 + 1#10 G, 12/2 AWG."""
    if bracketed := re.fullmatch(r"\(([^()]{2,})\)", size):
        size = bracketed[1].strip()
    phases, *others = re.split(r" ?(?:\+|&|W/|WITH) ?| (?=[0-9]-?#)(?<=[0-9GLM] )", size)
    is_unsized = bool(others) and others[-1] in ("G", "GND", "GROUND")
    match, section_mm2 = _american_size(phases)
    wires, count = match["bracketed"] or match["wires"], match["cores"] or match["cores_after"]
    if match["ground"] or (match["cores"] and match["cores_after"]):
        raise _Unclear
    if wires and count:
        if times is not None:
            raise _unclear_circuits(text)
        times, wires = int(wires), None
    if wires == "2" and not others:  # two conductors, or two for each phase
        raise _unclear_circuits(text)
    cores = int(wires or count) if wires or count else None
    found = replace(known, section_mm2=section_mm2, cores=cores, is_single_core=count in (None, "1"))
    if times is not None:
        found = replace(found, runs=found.runs * times) if wires else _repeated(found, times, text)
    further = [
        _Core(int(other["bracketed"] or other["wires"] or 1), mm2, is_earth=bool(other["ground"]))
        for other, mm2 in map(_american_size, others[:-1] if is_unsized else others)
    ]
    found = _with_further(found, further)
    return replace(found, has_unsized_core=True, has_earth_core=True) if is_unsized else found


def _american_size(text: str) -> tuple[re.Match[str], float]:
    match = _AMERICAN.fullmatch(text.strip())
    section_mm2 = wire_gauges.size_mm2(match["size"]) if match else None
    if match is None or section_mm2 is None:
        raise _Unclear
    is_gauge = wire_gauges.awg_mm2(match["size"]) is not None
    if match["unit"] and is_gauge != (match["unit"] == "AWG"):
        raise _Unclear
    return match, section_mm2
