"""The single-line diagram: complete, readable and the same every time."""

import logging
import os
import random
import subprocess
import sys
import time
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import dimcheck
from dimcheck.model.network import Bus, Line, Reactor, Switch, Transformer, Transformer3W
from dimcheck.model.ratings import Switchgear
from dimcheck.model.sources import Feeder, Motor
from dimcheck.model.study import Study
from dimcheck.report.diagram import draw
from dimcheck.run.checking import currents_alone
from dimcheck.run.result import Result
from dimcheck.switching.envelope import Envelope

WORKBOOKS = Path(__file__).parents[2] / "workbooks"
EXAMPLES = sorted(path.stem for path in (WORKBOOKS / "sources").glob("*.txt"))


@pytest.fixture(scope="module", params=EXAMPLES)
def example(request):
    if shared := {"plant": "plant", "plant-extended": "extended"}.get(request.param):
        return request.getfixturevalue(shared)
    study = dimcheck.load(WORKBOOKS / f"{request.param}.xlsx")
    return dimcheck.size(study).result if study.auto_cells else dimcheck.check(study, headroom=False, remedies=False)


def texts(sheet):
    return [text.text for text in ElementTree.fromstring(sheet.svg).iter("{http://www.w3.org/2000/svg}text")]


def all_texts(diagram):
    return [text for sheet in diagram.sheets for text in texts(sheet)]


def line(name, start, end, **cells):
    return Line(name=name, from_bus=start, to_bus=end, length_km=0.5, r_ohm_per_km=0.1, x_ohm_per_km=0.1, **cells)


def motor(name, bus, kv=10):
    return Motor(name=name, bus=bus, pr_mw=0.1, ur_kv=kv, cos_phi=0.9, efficiency_percent=95, ilr_over_ir=5)


def weak_board(name, bus):
    return Switchgear(name=name, bus=bus, kind="switchboard", ur_kv=12, idyn_ka=0.25, ithr_ka=0.1)


def radial(count, fan, **rows):
    """Each bus feeds `fan` others."""
    return Study(
        buses=[Bus(name=f"B{n}", un_kv=10) for n in range(count)],
        feeders=[Feeder(name="Grid", bus="B0", ik_max_ka=20)],
        lines=[line(f"L{n}", f"B{(n - 1) // fan}", f"B{n}") for n in range(1, count)],
        **rows,
    )


def uncomputed(study):
    """A result with made-up currents: a drawing needs no more, and the tests stay quick."""
    names = [bus.name for bus in study.buses]
    rows = 2 * 4 * len(names)  # by case, fault and bus
    currents = {"ikss_ka": np.full(rows, 12.5), "ip_ka": np.full(rows, 31.0)}
    return Result(study, currents, {}, (), Envelope(names, np.ones((4, len(names)), dtype=bool)), (), ())


def meshed(seed):
    """Anything joined to anything, with names of every length."""
    dice, numbers = random.Random(seed), iter(range(10_000))

    def named(**cells):
        words = dice.choices(
            ["Main", "switchboard", "WWWWWWWWWWWWWWWWWW", "č.", "=Q01+J1"], k=dice.choice([0, 0, 1, 7])
        )
        return {"name": " ".join([*words, f"N{next(numbers)}"]), "in_service": dice.random() > 0.06, **cells}

    buses = [Bus(**named(un_kv=dice.choice([110, 22, 22, 10, 10, 0.4]))) for _ in range(dice.choice([3, 6, 12, 30]))]
    rows = {key: [] for key in ("lines", "switches", "reactors", "transformers", "transformers_3w")}
    for _ in range(int(len(buses) * dice.uniform(1, 2.2))):
        high, low, third = sorted(dice.sample(buses, 3), key=lambda bus: -bus.un_kv)
        link, kind = named(from_bus=high.name, to_bus=low.name), dice.random()
        if kind < 0.2:
            pairs = (("sr", "mva", 10), ("uk", "percent", 10), ("ur", "percent", 0.5))
            data = {f"{a}_{pair}_{b}": value for pair in ("hv_mv", "hv_lv", "mv_lv") for a, b, value in pairs}
            ends = named(hv_bus=high.name, mv_bus=low.name, lv_bus=dice.choice([third.name, third.name, None]))
            volts = {"ur_hv_kv": high.un_kv, "ur_mv_kv": low.un_kv, "ur_lv_kv": third.un_kv}
            rows["transformers_3w"].append(Transformer3W(**ends, **volts, **data))
        elif high.un_kv != low.un_kv:
            ends = named(hv_bus=high.name, lv_bus=low.name, ur_hv_kv=high.un_kv, ur_lv_kv=low.un_kv)
            rows["transformers"].append(Transformer(**ends, sr_mva=1, uk_percent=6, ur_percent=1))
        elif kind < 0.45:
            rows["switches"].append(Switch(**link, closed=dice.random() < 0.5))
        elif kind < 0.55:
            rows["reactors"].append(Reactor(**link, ur_kv=high.un_kv, ir_ka=1, uk_percent=5))
        else:
            rows["lines"].append(line(link["name"], high.name, low.name, in_service=link["in_service"]))
    feeders = [Feeder(**named(bus=bus.name, ik_max_ka=10)) for bus in dice.choices(buses, k=2)]
    motors = [motor(named()["name"], bus.name, bus.un_kv) for bus in dice.choices(buses, k=len(buses) // 2)]
    return radial(1, 1).unchecked_copy(buses=buses, feeders=feeders, motors=motors, **rows)


def overlaps(first, second):
    """The pairs of boxes that share some area."""
    a, b = np.reshape(first, (-1, 1, 4)), np.reshape(second, (1, -1, 4))
    return np.argwhere((np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2]) > 1e-6).all(2))


def assert_readable(sheet):
    assert sheet.width_mm <= 178 and sheet.height_mm <= 228
    drawn = [*sheet.symbol_boxes, *sheet.wire_boxes, *sheet.bar_boxes]
    for left, top, right, bottom in [*sheet.label_boxes, *drawn]:
        assert 0 <= left <= right <= sheet.width_mm and 0 <= top <= bottom <= sheet.height_mm + 1e-6
    assert not len(overlaps(sheet.label_boxes, drawn))
    assert not len(overlaps(sheet.bar_boxes, sheet.symbol_boxes))
    for boxes in (sheet.label_boxes, sheet.bar_boxes):
        assert all(first == second for first, second in overlaps(boxes, boxes))
    for a, b in ((sheet.wire_boxes[i], sheet.wire_boxes[j]) for i, j in overlaps(*[sheet.wire_boxes] * 2) if i < j):
        shared_mm = min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])
        assert max(shared_mm) < 0.3, "two wires run along each other"
    for wire, bar in (
        (sheet.wire_boxes[i], sheet.bar_boxes[j]) for i, j in overlaps(sheet.wire_boxes, sheet.bar_boxes)
    ):
        assert wire.top_mm > bar.top_mm or wire.bottom_mm < bar.bottom_mm, "a wire crosses a bar"


@pytest.mark.parametrize("language", ["en", "cs"])
def test_an_example_fits_one_readable_sheet(example, language):
    study = example.study
    diagram = draw(example, language)
    (sheet,) = diagram.sheets
    assert_readable(sheet)
    assert diagram.buses_left_out == 0
    assert {row.name for row in [*study.buses, *study.elements]} <= set(texts(sheet))


@pytest.mark.parametrize("seed", range(24))
def test_a_meshed_network_is_readable_and_complete(seed):
    study = meshed(seed)
    diagram = draw(uncomputed(study), "en", changed=[row.name for row in study.elements[::3]], most_sheets=None)
    for sheet in diagram.sheets:
        assert_readable(sheet)
    assert diagram.buses_left_out == 0
    assert {name for sheet in diagram.sheets for name in sheet.buses} == {bus.name for bus in study.buses}
    written = "".join(all_texts(diagram))
    assert all(row.name.split()[-1] in written for row in study.elements)


def test_a_bus_shows_its_highest_currents_of_all_scenarios(plant):
    typed_only = replace(plant.study, interlocks=(), project=plant.study.project.model_copy(update={"outages": "none"}))
    result = currents_alone(typed_only)
    table = result.currents.query("bus == 'MV-A' and fault == '3ph' and case == 'max'")
    assert table.ikss_ka.max() > table.ikss_ka.iloc[0]
    written = all_texts(draw(result, "en"))
    figures = ["10 kV", f"Ik″ {table.ikss_ka.max():.2f} kA", f"ip {table.ip_ka.max():.2f} kA"]
    assert written[written.index("MV-A") + 1 :][:3] == figures


def test_czech_has_decimal_commas(plant):
    assert "0,4 kV" in all_texts(draw(plant, "cs"))


def test_a_current_that_is_not_computed_is_a_dash():
    result = uncomputed(radial(2, 1))
    result.current_columns["ip_ka"][1] = np.nan
    assert "ip –" in all_texts(draw(result, "en"))


def test_failures_and_changes_are_marked_and_explained_only_where_there_are_any(plant, extended):
    result = extended
    written = all_texts(draw(result, "en", changed=["W10"], changed_buses=["Refiner 2"]))
    failing = {f"✗ {check.item.name}" for check in result.records if check.verdict == "fail"}
    assert failing and {text for text in written if text.startswith("✗ ")} == failing
    assert {"Δ W10", "Δ Refiner 2", "changed", "failing item"} <= set(written)
    assert not {"✗", "Δ"} & set("".join(all_texts(draw(plant, "en"))))


def test_what_is_out_of_service_or_dead_is_dashed():
    study = radial(3, 1)
    assert "dasharray" not in draw(uncomputed(study), "en").sheets[0].svg
    cut = replace(study, lines=[study.lines[0], line("L2", "B1", "B2", in_service=False)])
    (sheet,) = draw(dimcheck.check(cut), "en").sheets
    assert sheet.svg.count("dasharray") == 3  # the line, the bus beyond it, and the legend


def test_names_stay_text():
    names = ["<b>&amp;</b>", "{{ 7 * 7 }}", "=Q01+J1", '"{number}']
    study = radial(1, 1, motors=[motor(name, "B0") for name in names])
    assert set(names) <= set(all_texts(draw(uncomputed(study), "en")))


def test_a_bus_with_very_many_bays_is_drawn_in_parts():
    study = radial(41, 40, motors=[motor(f"M{n}", "B0") for n in range(30)])
    diagram = draw(uncomputed(study), "en", most_sheets=None)
    for sheet in diagram.sheets:
        assert_readable(sheet)
    assert {row.name for row in study.elements} <= set(all_texts(diagram))
    parts = [text for text in all_texts(diagram) if text.startswith("part ")]
    assert parts == [f"part {n + 1} of {len(parts)}" for n in range(len(parts))]
    assert "Not all of its parts" in " ".join(all_texts(draw(uncomputed(study), "en", most_sheets=1)))


def test_a_stub_names_the_sheet_of_its_far_bus():
    diagram = draw(uncomputed(radial(60, 3)), "en")
    stubs = [
        (written[at - 1], int(text.split()[1]))
        for written in map(texts, diagram.sheets)
        for at, text in enumerate(written)
        if text.startswith("sheet ")
    ]
    assert stubs and all(bus in diagram.sheets[number - 1].buses for bus, number in stubs)


def test_few_sheets_keep_failures_and_then_changes():
    failing = ["B150", "B199", "B77"]
    result = dimcheck.check(radial(200, 3, switchgear=[weak_board(f"Board {bus}", bus) for bus in failing]))
    assert set(failing) <= set(draw(result, "en", changed=["L120"], most_sheets=1).sheets[0].buses)
    diagram = draw(result, "en", changed=["L120"], most_sheets=2)
    drawn = {name for sheet in diagram.sheets for name in sheet.buses}
    assert len(diagram.sheets) == 2 and {*failing, "B120"} <= drawn
    assert diagram.buses_left_out == 200 - len(drawn)
    assert "not drawn" in all_texts(diagram)
    assert all(not set(a.buses) & set(b.buses) for a, b in combinations(diagram.sheets, 2))


def test_a_long_chain_is_quick_and_needs_no_recursion():
    result = uncomputed(radial(3000, 1))
    start_s = time.process_time()
    diagram = draw(result, "en")
    assert time.process_time() - start_s < 3
    assert len(diagram.sheets) == 8


def test_the_drawing_does_not_depend_on_hashes():
    script = (
        "import sys; from tests.report.test_diagram import *;"
        "sys.stdout.buffer.write(''.join(s.svg for s in draw(uncomputed(meshed(5)), 'en').sheets).encode())"
    )
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    other = subprocess.run([sys.executable, "-c", script], env=environment, cwd=WORKBOOKS.parent, capture_output=True)
    assert other.stdout.decode() == "".join(sheet.svg for sheet in draw(uncomputed(meshed(5)), "en").sheets)


def test_it_renders_without_warnings_and_refers_to_nothing(extended, caplog):
    from weasyprint import HTML

    svg = draw(extended, "en", changed=["W10"]).sheets[0].svg
    assert not any(word in svg for word in (" id=", "href", "url(", "opacity", "filter"))
    with caplog.at_level(logging.WARNING, logger="weasyprint"):
        HTML(string=svg).write_pdf()
    assert not [record for record in caplog.records if record.name.startswith("weasyprint")]
