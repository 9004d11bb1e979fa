"""pandapower files that are written here, so that these tests need no pandapower."""

import copy
import json
import random
import subprocess
import sys
from math import sqrt

import pytest

import dimcheck
from dimcheck.importing.pandapower_network import from_pandapower
from dimcheck.language import Refusal, worded
from tests.importing.test_older import new, notes_in

CABLE = {"std_type": "NAYY", "length_km": 0.1, "r_ohm_per_km": 0.2, "x_ohm_per_km": 0.08}
NET = {
    "bus": [{"name": "MV", "vn_kv": 20}, {"name": "LV", "vn_kv": 0.4}, {"name": "LV", "vn_kv": 0.4}, {"vn_kv": 0.4}],
    "ext_grid": [{"name": "=1+1", "bus": 0, "s_sc_max_mva": 200, "rx_max": 0.1, "rx_min": 0.2}],
    "trafo": [
        {
            "name": "T", "hv_bus": 0, "lv_bus": 1, "sn_mva": 0.4, "vn_hv_kv": 20, "vn_lv_kv": 0.4, "vk_percent": 5,
            "vkr_percent": 3, "vk0_percent": 2.5, "vkr0_percent": 1.5, "vector_group": "Dyn", "shift_degree": 150,
            "parallel": 2, "xn_ohm": 0.01, "pfe_kw": 1,
        }
    ],
    "line": [
        {"name": "T (1)", "from_bus": 1, "to_bus": 2, **CABLE},
        {"name": 7, "from_bus": 2, "to_bus": 3, "parallel": 2, "in_service": False, **CABLE, "x_ohm_per_km": 0.07},
    ],
    "switch": [{"name": "S", "bus": 2, "element": 0, "et": "l", "closed": False}],
    "impedance": [{"name": "Z", "from_bus": 1, "to_bus": 3, "rft_pu": 0.1, "xft_pu": 0.2, "sn_mva": 1}],
    "storage": [{"bus": 1, "p_mw": 0.1}],
}  # fmt: skip


def saved(tables, orient="split"):
    def frame(rows):
        columns = list(dict.fromkeys(column for row in rows for column in row))
        data = [[row.get(column) for column in columns] for row in rows]
        inner = {"columns": columns, "index": list(range(len(rows))), "data": data}
        if orient == "columns":
            inner = {column: {index: row.get(column) for index, row in enumerate(rows)} for column in columns}
        return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(inner), "orient": orient}

    inner = {name: frame(rows) for name, rows in tables.items()} | {"f_hz": 60}
    return json.dumps({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": inner}).encode()


@pytest.mark.parametrize("orient", ["split", "columns"])
def test_a_small_network_by_hand(tmp_path, orient):
    (tmp_path / "net.json").write_bytes(saved(NET, orient))
    run = new(tmp_path / "net.xlsx", tmp_path / "net.json")
    study = dimcheck.load(tmp_path / "net.xlsx")
    assert (run.exit_code, study.project.frequency_hz, study.feeders[0].name) == (0, 60, "=1+1")
    assert [bus.name for bus in study.buses] == ["MV", "LV", "LV (bus 2)", "bus 3", "LV (bus 2) / T (1)"]
    first, second = study.transformers
    assert (first.name, second.name, first.vector_group, first.xn_lv_ohm) == ("T (1) (trafo 0)", "T (2)", "Dyn5", 0.01)
    assert (first.x0_over_x, first.r0_over_r) == (sqrt(2.5**2 - 1.5**2) / sqrt(5**2 - 3**2), 0.5)
    cable, twin, impedance = study.lines
    assert (cable.to_bus, study.switches[0].closed) == (study.switches[0].to_bus, False)
    assert (twin.name, twin.parallel, twin.in_service, twin.x_ohm_per_km) == ("7", 2, False, 0.07)
    assert twin.from_type == {"r_ohm_per_km"}
    assert impedance.x_ohm_per_km * impedance.length_km == pytest.approx(0.2 * 0.4**2 / 1)
    for text in (run.output, notes_in(tmp_path / "net.xlsx")):
        assert all(words in text for words in ("storage 0", "currents are wrong", "pfe_kw", "rx_min", "used twice"))


def test_a_figure_that_the_file_lacks_is_asked_for_and_never_invented(tmp_path):
    (tmp_path / "net.json").write_bytes(saved(NET | {"sgen": [{"name": "PV", "bus": 1, "sn_mva": 0.1}]}))
    run = new(tmp_path / "net.xlsx", tmp_path / "net.json")
    with pytest.raises(dimcheck.InvalidWorkbook, match="Isk/Ir") as invalid:
        dimcheck.load(tmp_path / "net.xlsx")
    place = invalid.value.problems[0].place
    assert run.exit_code == 0 and place in run.output and place in notes_in(tmp_path / "net.xlsx")


def test_no_module_that_the_file_names_is_loaded(tmp_path):
    content = json.loads(saved(NET))
    content["_object"]["extra"] = {"_module": "this", "_class": "s", "_object": "1"}
    (tmp_path / "net.json").write_text(json.dumps(content))
    code = (
        "import sys, pathlib; from dimcheck.importing.source import carry_over;"
        "carry_over(pathlib.Path(sys.argv[1]), None); sys.exit(bool({'this', 'pandapower'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code, str(tmp_path / "net.json")], check=False).returncode == 0


def test_a_bus_that_is_not_there_is_named():
    with pytest.raises(Refusal, match="line 0: its to_bus is '9'"):
        from_pandapower(saved(NET | {"line": [{"from_bus": 2, "to_bus": 9}]}), "net.json", "en")


def test_any_spoiled_cell_gives_rows_or_a_refusal():
    chance = random.Random(1)
    odd = [None, "", "x", "\ud800", -1, 0, 0.5, 1e-320, 1e308, 10**400, float("nan"), float("inf"), True, [], {"a": 1}]
    refused = 0
    for _ in range(1500):
        tables = copy.deepcopy(NET)
        row = chance.choice(chance.choice(list(tables.values())))
        row[chance.choice(list(row))] = chance.choice(odd)
        try:
            notes = from_pandapower(saved(tables), "net.json", "en").notes
        except Refusal:
            refused += 1
        else:
            assert all(worded(note.place, "cs").encode() and note.text.render("cs") for note in notes)
    assert 0 < refused < 1500
