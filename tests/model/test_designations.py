"""The reading of designations. Expected facts are what the designations mean in the trade, model-labelled."""

import random

import pytest

from dimcheck import Line, Refusal
from dimcheck.model.cables import cable_of
from dimcheck.model.wire_gauges import awg_mm2, kcmil_mm2

# Circuits, metal, insulation, section, PE section, PE metal, cores.
READ = {
    "NYY-J 4x35": (1, "Cu", "PVC", 35, 35, "Cu", 4),
    "CYKY 5x2,5": (1, "Cu", "PVC", 2.5, 2.5, "Cu", 5),
    "1-AYKY 3x240+120": (1, "Al", "PVC", 240, 120, "Al", 4),
    "N2XH 5G16": (1, "Cu", "XLPE", 16, 16, "Cu", 5),
    "NA2XS(F)2Y 3x1x240/25": (1, "Al", "XLPE", 240, 25, "Cu", 3),
    "22-AXEKVCEY 1x120/16": (1, "Al", "XLPE", 120, 16, "Cu", None),
    "4C 95 mm² Cu XLPE": (1, "Cu", "XLPE", 95, 95, "Cu", 4),
    "2x(4x185) Al XLPE": (2, "Al", "XLPE", 185, 185, "Al", 4),
    "500 kcmil Cu": (1, "Cu", "PVC", 253.4, None, "Cu", None),
    "NYY-O 4x35": (1, "Cu", "PVC", 35, None, "Cu", 4),
    "NAYY-J 3x95/50": (1, "Al", "PVC", 95, 50, "Al", 4),
    "NAYCWY 4x150/70": (1, "Al", "PVC", 150, 70, "Cu", 4),
    "NAYY-J 4x150SE 0,6/1kV": (1, "Al", "PVC", 150, 150, "Al", 4),
    "N2XSEY 3x185 RM/25 6/10 kV": (1, "Cu", "XLPE", 185, 25, "Cu", 3),
    "(N)HXH-J FE180/E90 5x6": (1, "Cu", "XLPE", 6, 6, "Cu", 5),
    "NYY 2x(3x1x240)": (2, "Cu", "PVC", 240, None, "Cu", 3),
    "3x NYY 1x240 + 1x120": (1, "Cu", "PVC", 240, 120, "Cu", 4),
    "3x NYY-J 4x185": (3, "Cu", "PVC", 185, 185, "Cu", 4),
    "2x1-AYKY 3x240+120": (2, "Al", "PVC", 240, 120, "Al", 4),
    "CYKY 3Cx2,5": (1, "Cu", "PVC", 2.5, 2.5, "Cu", 3),
    "CYKY 4Dx16": (1, "Cu", "PVC", 16, None, "Cu", 4),
    "3C x 2.5 Cu PVC": (1, "Cu", "PVC", 2.5, None, "Cu", 3),
    "1-CXKH-R-J 5x2,5 B2ca s1d0": (1, "Cu", "XLPE", 2.5, 2.5, "Cu", 5),
    "H07RN-F 4G16": (1, "Cu", "rubber", 16, 16, "Cu", 4),
    "H07V-K 1x16": (1, "Cu", "PVC", 16, None, "Cu", None),
    "U-1000 R2V 5G6": (1, "Cu", "XLPE", 6, 6, "Cu", 5),
    "Cu/XLPE/PVC 4Cx95": (1, "Cu", "XLPE", 95, 95, "Cu", 4),
    "4C 95 + 1C 50 CPC Cu XLPE": (1, "Cu", "XLPE", 95, 50, "Cu", 5),
    "2 runs of 4 core 185 sq.mm aluminium XLPE": (2, "Al", "XLPE", 185, 185, "Al", 4),
    "2.5 mm² T&E": (1, "Cu", "PVC", 2.5, 1.5, "Cu", 3),
    "3x95+3G16 Cu XLPE": (1, "Cu", "XLPE", 95, 48, "Cu", 4),
    "3/C 4/0 AWG Al XHHW-2": (1, "Al", "XLPE", 107.2, None, "Al", 3),
    "3#10, 1#12 G Cu THHN": (1, "Cu", "PVC", 5.261, 3.309, "Cu", 4),
    "2 sets of 3-500 MCM + 1/0 GND Cu": (2, "Cu", "PVC", 253.4, 53.48, "Cu", 4),
    "12/2 NM-B Cu": (1, "Cu", "PVC", 3.309, None, "Cu", 2),
    "1,000 kcmil Al": (1, "Al", "PVC", 506.7, None, "Al", None),
}
REFUSED = {
    "4x35": "Material, Insulation",
    "4x35 Cu": "Insulation",
    "NYY-J": "Cross-section",
    "4C+E 16 Cu PVC": "PE cross-section",
    "4C 95 Cu/XLPE/SWA/PVC": "PE material",
    "NAYCWY 3x150/150": "PE material",
    "NYY 4x35 Al": "both Cu and Al",
    "NYY 6x1x240": "each phase",
    "2x NYY 1x240": "each phase",
    "(2) 500 kcmil Cu": "each phase",
    "3x10 THHN Cu": "unit",
    "AYKY 3x120+240": "larger",
    "NYY-O 5G16": "not understood",
    "two 4x35 Cu PVC": "not understood",
    "NYY 4x35 twice": "not understood",
    "NYY 4x1,500": "not understood",
    "0x NYY 4x35": "not understood",
    "NYY 4x16²": "not understood",
    "Cu/XPLE/PVC 4Cx95": "not understood",
    "NYY-J 3x35/50": "larger",
    "500 AWG Cu": "not understood",
}


def facts(text):
    line = Line(name="W", from_bus="A", to_bus="B", length_km=1, cable=text)
    cable = cable_of(line)
    sizes = cable.section_mm2, cable.pe_section_mm2
    return line.circuits, cable.material, cable.insulation, *sizes, cable.pe_material, cable.cores


@pytest.mark.parametrize("text", READ)
def test_a_designation_is_read(text):
    assert facts(text) == READ[text]


@pytest.mark.parametrize("text", REFUSED)
def test_what_is_not_sure_is_refused_by_name(text):
    with pytest.raises(Refusal, match=REFUSED[text]):
        facts(text)


def test_gauges_have_their_published_areas():
    """In kcmil, as in table 8 of chapter 9 of the National Electrical Code."""
    for gauge, kcmil in {"14": 4.11, "12": 6.53, "6": 26.24, "1": 83.69, "1/0": 105.6, "0000": 211.6}.items():
        assert awg_mm2(gauge) == pytest.approx(kcmil * 0.5067, rel=1e-3)
    assert kcmil_mm2(1000) == 506.7


def test_a_cable_that_is_spelled_in_any_way_reads_back():
    rng = random.Random(1)
    codes = {
        ("Cu", "PVC"): ("NYY", "CYKY", "1-CYKY", "Cu PVC", "copper PVC/PVC"),
        ("Al", "PVC"): ("NAYY", "1-AYKY", "Al/PVC"),
        ("Cu", "XLPE"): ("N2XH", "N2XY", "1-CXKH-R", "Cu/XLPE/PVC", "XLPE Cu LSZH"),
        ("Al", "XLPE"): ("NA2XY", "NA2X2Y", "Aluminium VPE"),
    }
    for _ in range(2000):
        (metal, insulation), spellings = rng.choice(list(codes.items()))
        runs, cores = rng.choice((1, 1, 2, 3, 12)), rng.choice((4, 5))
        section = rng.choice((1.5, 2.5, 4, 10, 35, 95, 240, 300))
        times = rng.choice(("x", " x ", "×", "X", "*", "G", "C ", " core "))
        size = f"{cores}{times}{section}".replace(".", rng.choice(".,")) + rng.choice(("", " mm²", "mm2", " sqmm"))
        size = rng.choice((f"{runs}x({size})", f"{runs} x {size}", f"{runs} runs of {size}")) if runs > 1 else size
        parts = [size, rng.choice(spellings)]
        rng.shuffle(parts)
        text = rng.choice((str, str.upper, str.lower))(" ".join(parts) + rng.choice(("", " 0,6/1 kV", " 600/1000V")))
        assert facts(text) == (runs, metal, insulation, section, section, metal, cores), text


def mangled(rng):
    """A designation with a few slips, or pieces of several."""
    texts = [*READ, *REFUSED]
    letters = list(rng.choice(texts))
    for _ in range(rng.choice((1, 1, 2, 3, 8))):
        start = rng.randrange(len(letters) + 1)
        other = rng.choice(texts)
        piece = rng.choice(
            (
                "",
                rng.choice("0123456789xXG+/()-#,. @{}|²½"),
                chr(rng.randrange(1, 0x3000)),
                other[rng.randrange(9) :][:6],
            )
        )
        letters[start : start + rng.randrange(3)] = piece
    return "".join(letters) or "x"


def gives_a_cable(text):
    """Anything but a sound cable or a clear error fails."""
    try:
        circuits, _, _, section, pe_section, _, cores = facts(text)
    except Refusal as refusal:
        assert text[:60] in refusal.text.render("en") and text[:60] in refusal.text.render("cs")
        return False
    assert 1 <= circuits <= 100 and 0.5 <= section <= 3000, text
    assert pe_section is None or 0.5 <= pe_section <= 3000, text
    assert cores is None or 2 <= cores <= 6, text
    return True


def test_any_text_gives_a_cable_or_a_clear_error():
    rng = random.Random(2)
    read = sum(gives_a_cable(mangled(rng)) for _ in range(10_000))
    assert 200 < read < 9000
