"""The report's section on protection, and protection in the other outputs."""

import base64
import json
import re
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from defusedxml.ElementTree import fromstring
from matplotlib.figure import Figure
from openpyxl import load_workbook

import dimcheck
from dimcheck.report.html import render_html
from dimcheck.report.options import UNLIMITED, Limits, Options
from dimcheck.report.plot_labels import Label, place_labels
from dimcheck.report.plots import plot_style
from dimcheck.run.checking import currents_alone
from dimcheck.run.protection_plots import Path, ProtectionPlots
from tests.support import board, load, pages, run, save


def feeders(count=1, pickup_a=500, name="Q"):
    """10 kV cable feeders behind an incomer. Each breaker's Idyn is too low, so each has a failing path."""
    breaker = {"Kind": "circuit breaker", "Bus": "A", "Ur [kV]": 12, "Ithr [kA]": 25, "Isc [kA]": 25}
    cable = {"From bus": "A", "Length [km]": 1, "R [Ω/km]": 0.2, "X [Ω/km]": 0.1, "R0 [Ω/km]": 1, "X0 [Ω/km]": 0.3}
    core = {"Material": "Cu", "Insulation": "XLPE", "Cross-section [mm²]": 95}
    numbers = range(count)
    return board() | {
        "Buses": [{"Name": bus, "Un [kV]": 10} for bus in ("A", *(f"B{n}" for n in numbers))],
        "Lines": [cable | {"Name": f"W{n}", "To bus": f"B{n}"} for n in numbers],
        "Switchgear": [breaker | {"Name": "Incomer", "Element": "Grid"}]
        + [breaker | {"Name": f"{name}{n}", "Element": f"W{n}", "Idyn [kA]": 40} for n in numbers],
        "Protection": [{"Device": "Incomer", "Pickup [A]": 1000, "Time [s]": 0.5}]
        + [{"Device": f"{name}{n}", "Pickup [A]": pickup_a, "Time [s]": 0.1} for n in numbers],
        "Conductors": [core | {"Name": f"Cable {n}", "Line": f"W{n}"} for n in numbers],
    }


def plotted_texts(page):
    """The texts of each time-current plot."""
    pictures = re.findall(r'</h4>\s*<img src="data:image/svg\+xml;base64,([^"]*)"', page)
    return [[text.strip() for text in fromstring(base64.b64decode(svg)).itertext()] for svg in pictures]


def test_a_study_without_described_devices_has_no_section_and_empty_lists(tmp_path):
    file = save(board(), tmp_path / "a.xlsx")
    script = (
        "import sys, dimcheck; dimcheck.write_report(dimcheck.check(dimcheck.load(sys.argv[1])), sys.argv[2]);"
        "sys.exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, file, tmp_path / "a.html"], check=True)
    assert 'id="protection"' not in (tmp_path / "a.html").read_text(encoding="utf-8")
    results = json.loads(run("check", file, "--no-pdf", "--json", "-").stdout)
    assert results["clearing"] == results["selectivity"] == []


def test_curves_are_referred_by_the_rated_ratios(plant):
    plots = ProtectionPlots(plant)
    plot = plots.plot(Path(("F1", "Q31", "Q23", "Q16", "Q11", "Q01"), items=[], is_cut=False))
    curves = {device.name: device for device in plot.devices}
    assert plot.un_kv == 0.4
    # The lowest pickups are 140 A at 10 kV and 200 A at 110 kV; T3 is 10/0.42 kV and T1 is 110/10.5 kV.
    assert curves["Q23"].phase[0].current_ka[0] == pytest.approx(0.14 * 10 / 0.42, rel=1e-5)
    assert curves["Q01"].phase[0].current_ka[0] == pytest.approx(0.2 * 110 / 10.5 * 10 / 0.42, rel=1e-5)
    assert curves["Q23"].earth[0].current_ka[0] == pytest.approx(0.02, rel=1e-5)
    # k is 115 for copper in PVC (IEC 60364-4-43, table 43A); W8 has 35 mm² and a PE of 16 mm².
    own = [withstand.one_second_ka for withstand in plot.withstands if withstand.name == "Cable W8"]
    assert own == pytest.approx([0.115 * 35, 0.115 * 16])


def test_a_path_leads_to_the_feeder_past_the_generator_and_the_other_transformer(extended):
    paths = {item: path.devices for path in ProtectionPlots(extended).paths() for item in path.items}
    assert paths["Cable W10"] == ("Q25", "Q14", "Q12", "Q02", "Q00")
    assert paths["LV bars"][-6:] == ("Q31", "Q23", "Q16", "Q11", "Q01", "Q00")


def test_a_band_runs_from_the_delay_to_the_delay_and_the_break_time():
    plots = ProtectionPlots(dimcheck.check(load(feeders())))
    (path,) = plots.paths()  # the incomer's own path is part of it
    assert path.devices == ("Q0", "Incomer")
    plot = plots.plot(path)
    (band,) = plot.devices[0].phase
    picked_up = band.current_ka >= 0.5
    assert band.least_s[picked_up] == pytest.approx(0.1)
    assert band.greatest_s[picked_up] == pytest.approx(0.16)
    assert np.isinf(band.least_s[~picked_up]).tolist() == [True]
    assert plot.devices[0].faults_ka[1] == pytest.approx(20)
    assert plot.withstands[0].current_ka(np.array([0.25])) == pytest.approx(0.143 * 95 / 0.5)


def test_many_paths_are_cut_to_size():
    result = dimcheck.check(load(feeders(8)), headroom=False)
    cut = render_html(result, Options("en", limits=Limits(protection=3)))
    assert len(plotted_texts(cut)) == 6
    assert "Plots left out: 2." in cut
    assert cut.partition('id="protection"')[2].partition("</section>")[0].count("Rows left out") == 3
    full = render_html(result, Options("en", limits=UNLIMITED))
    assert len(plotted_texts(full)) == 8
    assert "--full" not in full
    assert full.count(", minimum</td>") == 9 * 4  # buses and types of fault


@pytest.mark.parametrize("name", ["<b>$x^$&", "保护"])
def test_a_name_in_a_plot_stays_text(name):
    (texts,) = plotted_texts(render_html(dimcheck.check(load(feeders(name=name))), Options("cs")))
    assert {f"{name}0", "Incomer", "Cable 0", "Proud [A], přepočtený na 10 kV", "0,01"} <= set(texts)


def test_labels_of_curves_that_coincide_do_not_collide():
    curve = np.array([[0.1, 0.9], [0.5, 0.5], [0.9, 0.5]])
    with plot_style():
        figure = Figure(figsize=(4, 3))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
        place_labels(axes, [Label(f"A long name {n}", "black", curve) for n in range(14)])
        figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in axes.texts]
    assert len(boxes) == 14
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_a_device_that_never_opens_is_said_to(tmp_path):
    file = save(feeders(pickup_a=9000), tmp_path / "a.xlsx")  # the weakest fault is below 5 kA
    done = run("check", file)
    assert "it never opens; the limit is 5.000 s" in " ".join(done.stdout.split())
    assert "never 5.000 s" in pages(tmp_path / "a.pdf")[0]


def test_the_results_workbook_has_clearing_and_selectivity(tmp_path):
    run("check", save(feeders(), tmp_path / "a.xlsx"), "--no-pdf", "--xlsx", tmp_path / "r.xlsx")
    book = load_workbook(tmp_path / "r.xlsx")
    assert ("Normal", "B0", "3ph", "max", pytest.approx(0.16), "Q0") in list(book["Clearing"].values)
    assert list(book["Selectivity"].values)[1:] == [("Q0", "Incomer", None, True)]


def test_the_plant_is_graded_and_passes_without_a_warning(plant):
    assert (plant.verdict, plant.problems) == ("pass", [])
    assert all(row["time_s"] is not None for row in plant.clearing_rows())
    assert {"disconnection", "selectivity"} <= set(plant.checks["check"])


def test_the_report_says_what_computed_times_rest_on():
    sheets = feeders()
    sheets["Protection"][1]["Tolerance [%]"] = 7.5
    sheets["Switchgear"][1]["Break time [s]"] = 0.045
    page = render_html(dimcheck.check(load(sheets), headroom=False), Options("en"))
    assert "definite, 500 A, 0.1 s, ±7.5 %" in page
    assert ">0.045<" in page.partition('id="protection"')[2].partition("</table>")[0]
    assert "not to decay while a device times" in page
    assert "Selectivity, arc faults" not in page
    without = render_html(dimcheck.check(load(board()), headroom=False), Options("en"))
    assert "not to decay while" not in without
    assert "Selectivity, arc faults" in without


def test_total_selectivity_is_no_close_pass(extended):
    passes = [check for check in extended.records if check.rule.name == "selectivity" and check.verdict == "pass"]
    assert any(check.utilisation > 0.95 for check in passes)
    assert not any(map(extended.is_close, passes))


def test_the_path_of_a_board_begins_at_its_incomer(extended):
    paths = {item: path.devices for path in ProtectionPlots(extended).paths() for item in path.items}
    assert "Q11" in paths["MV board"]
    assert "Q17" not in paths["MV board"]  # the tie to the generator feeds it side by side with Q11


def test_every_failure_of_the_extended_plant_has_all_its_remedies(extended):
    failures = extended.checks.query("verdict == 'fail'")
    assert all(failures.remedies.map(len))
    assert not failures.remedy.str.contains("Not every remedy").any()


def test_only_the_full_report_repeats_the_settings_among_the_inputs():
    result = dimcheck.check(load(feeders(pickup_a=567)), headroom=False)
    short, full = (render_html(result, Options("en", limits=limits)) for limits in (Limits(), UNLIMITED))
    assert "567 A" in short and ">567</td>" not in short
    assert "567 A" in full and ">567</td>" in full


def test_the_currents_alone_assume_nothing_about_relays():
    study = load(feeders())
    assert any(text.startswith("Protection:") for text in dimcheck.check(study, headroom=False).assumptions)
    assert not any(text.startswith("Protection:") for text in currents_alone(study).assumptions)


def test_total_selectivity_is_printed_without_a_limit():
    sheets = feeders()
    sheets["Switchgear"][1]["Selective"] = "yes"
    sheets["Feeders"][0] |= {"X0/X": 1, "R0/X0": 0.1}
    page = render_html(dimcheck.check(load(sheets), headroom=False), Options("en"))
    row = next(row for row in page.split("<tr") if row.count("<td>Selectivity"))
    assert (">total<" in row, "%" in row, "pass" in row) == (True, False, True)
    assert "It opens alone up to its highest current" in page


def test_a_working_on_a_computed_time_shows_both_thermal_conditions(plant):
    """By hand: Q14 is on IEC SI with TMS 0.1, at over 20 times its pickup. At the board, κ = 1.635."""
    time_s = 0.1 * 0.14 / (20**0.02 - 1) + 0.06
    m = -1 / (2 * 50 * time_s * np.log(0.635))
    check = next(own for own in plant.records if (own.item.name, own.rule.name) == ("Refiner board", "thermal"))
    values = {step.symbol: step.result for step in check.steps}
    assert values["Ith,eq"] / values["Ik″"] == pytest.approx(np.sqrt((1 + m) * time_s), rel=1e-3)
