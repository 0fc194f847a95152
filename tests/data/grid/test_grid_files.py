import json
import math

import numpy as np
import pytest

from hubtariff import InputError
from hubtariff.data.grid.feeder import read_feeder
from hubtariff.data.grid.files import read_grid
from hubtariff.data.schema.grid import GridSpec
from hubtariff.data.schema.network import HubSpec
from hubtariff.models.grid.power_flow import power_flow

from grids import bus, far_end, line, table, trafo, write_grid

STATION = {"bus": [bus("mv", 20), bus("lv")], "line": []}
TRAFO_OHM, TRAFO_A = 0.048 + 0.064j, 100_000 / (math.sqrt(3) * 400)
TAP = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": -2, "tap_step_percent": 2.5}


def solved(file, kw=40, at=1):
    """The hub's voltage, each branch's loading, and the losses."""
    feeder = read_feeder(GridSpec(file=file, power_factor=1), {"home": HubSpec(bus=at)})
    flow = power_flow(feeder, np.array([[kw]], dtype=float))
    voltage = flow.voltage_pu[0, feeder.grid.live.index(feeder.buses[0])]
    return pytest.approx([voltage, *flow.loading_percent[0], flow.losses_kw[0]], abs=1e-5)


def switch(at, element, et, closed=True):
    return {"bus": at, "element": element, "et": et, "closed": closed}


def test_parallel_lines_share_the_current_and_derating_lowers_the_limit(tmp_path):
    voltage, amperes, losses = far_end(40, ohm=0.05 + 0.025j)
    file = write_grid(tmp_path, line=[line(parallel=2, df=0.8)])
    assert solved(file) == [voltage, amperes / 1.6, losses]


def test_a_ring_carries_current_both_ways_round_until_a_switch_opens_it(tmp_path):
    ring = {"bus": [bus(), bus(), bus()], "line": [line(0, 1), line(0, 2), line(2, 1)]}
    voltage, amperes, losses = far_end(40, ohm=(0.1 + 0.05j) * 2 / 3)
    shares = [2 * amperes / 3, amperes / 3, amperes / 3]
    assert solved(write_grid(tmp_path, **ring)) == [voltage, *shares, losses]
    opened = write_grid(tmp_path, **ring, switch=[switch(1, 0, "l", closed=False)])
    voltage, amperes, losses = far_end(40, ohm=0.2 + 0.1j)
    assert solved(opened) == [voltage, 0, amperes, amperes, losses]


def test_a_closed_switch_makes_two_buses_one_and_an_open_one_cuts_the_supply(tmp_path):
    buses = {0: bus(), 1: bus(), 70: bus()}
    assert solved(write_grid(tmp_path, bus=buses, switch=[switch(1, 70, "b")]), at=70) == far_end(
        40
    )
    with pytest.raises(InputError, match="bus 70 has no supply"):
        solved(write_grid(tmp_path, bus=buses, switch=[switch(1, 70, "b", False)]), at=70)


@pytest.mark.parametrize("count", [1, 2])
def test_transformers_are_loaded_by_their_current(tmp_path, count):
    voltage, amperes, losses = far_end(90, ohm=TRAFO_OHM / count)
    file = write_grid(tmp_path, **STATION, trafo=[trafo(shift_degree=150)] * count)
    assert solved(file, 90) == [voltage, *[100 * amperes / TRAFO_A / count] * count, losses]


@pytest.mark.parametrize(
    ("version", "more", "source_v"),
    [
        ("3.1.0", {"tap_changer_type": "Ratio"}, 400 / 0.95),
        ("3.1.0", {"tap_changer_type": None}, 400),
        ("2.14.0", {"tap_phase_shifter": False}, 400 / 0.95),
        ("2.0.0", {}, 400 / 0.95),
    ],
)
def test_a_tap_counts_where_its_version_of_pandapower_counts_it(tmp_path, version, more, source_v):
    file = write_grid(tmp_path, version, **STATION, trafo=[trafo(**TAP, **more)])
    voltage, amperes, losses = far_end(40, ohm=TRAFO_OHM, source_v=source_v)
    # Fewer turns on the high side draw more current there.
    assert solved(file) == [voltage, 100 * amperes / TRAFO_A * source_v / 400, losses]
    assert any("counts as neutral" in x for x in read_grid(file).notes) == (source_v == 400)


def test_version_1_with_its_kilowatts_and_other_words_gives_the_same(tmp_path):
    old = {"hv_bus": 0, "lv_bus": 1, "sn_kva": 100, "vn_hv_kv": 20, "vn_lv_kv": 0.4, "pfe_kw": 0.3}
    old |= {"vsc_percent": 5, "vscr_percent": 3, "tp_side": "hv", "tp_mid": 0, "tp_pos": -2}
    old |= {"tp_st_percent": 2.5}
    new = trafo(**TAP, tap_changer_type="Ratio", pfe_kw=0.3)
    expected = solved(write_grid(tmp_path, **STATION, trafo=[new])).expected
    assert solved(write_grid(tmp_path, "1.6", **STATION, trafo=[old])) == expected


def test_the_file_s_own_loads_and_generators_are_left_out(tmp_path):
    own = [{"bus": 1, "p_mw": 0.02, "in_service": True}]
    assert solved(write_grid(tmp_path, load=own, sgen=own * 2, storage=own * 3)) == far_end(40)


def test_no_module_that_the_file_names_is_imported(tmp_path, monkeypatch):
    (tmp_path / "named_in_a_grid.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path)
    file = write_grid(tmp_path)
    file.write_text(file.read_text().replace("pandas.core.frame", "named_in_a_grid"))
    assert solved(file) == far_end(40)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_that_an_editor_saved_again_gives_the_same(tmp_path, encoding):
    tables = json.loads(write_grid(tmp_path).read_text())["_object"]
    tables["bus"]["_object"] = json.loads(table([bus("Süd"), bus("Mühle")])["_object"])
    text = json.dumps(tables, indent=2, ensure_ascii=False).replace("\n", "\r\n")
    (tmp_path / "saved.json").write_bytes(text.encode(encoding))
    assert solved(tmp_path / "saved.json", at="Mühle") == far_end(40)


def test_all_that_cannot_be_modelled_is_refused_at_once_and_by_name(tmp_path):
    file = write_grid(
        tmp_path,
        line=[line(), line(0, 9, name="lost"), line(length_km="long")],
        dcline=[{"name": "link", "in_service": True}, {"name": "spare", "in_service": False}],
        not_yet_invented=[{"in_service": True}],
    )
    with pytest.raises(InputError) as error:
        read_grid(file)
    assert [x.removeprefix(f"{file}: ").split(";")[0] for x in str(error.value).splitlines()] == [
        "line 1 'lost': to_bus is 9, and no bus has that index",
        "line 2: length_km must be a number, not 'long'",
        "dcline 0 'link': this kind of element is not modelled",
        "not_yet_invented 0: this kind of element is not modelled",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"bus": {"_object": "{', "is not JSON, or is cut short"),
        ("[1, 2]", "holds no grid"),
        ('{"bus": 3}', "the table bus is damaged"),
        (json.dumps({"bus": table([bus()])}), "has no external grid"),
        ('{"type": "sym_output", "data": {}}', "results or updates"),
    ],
)
def test_a_file_that_is_no_grid_says_what_it_is(tmp_path, text, message):
    (tmp_path / "grid.json").write_text(text)
    with pytest.raises(InputError, match=f"grid.json: .*{message}"):
        read_grid(tmp_path / "grid.json")


def write_pgm(folder, **more):
    ends = {"from_node": 5, "to_node": 1, "from_status": 1, "to_status": 1}
    data = {
        "node": [[5, 400], [1, 400]],
        "line": [{"id": 2, **ends, "r1": 0.1, "x1": 0.05, "c1": 0, "tan1": 0, "i_n": 100}],
        "source": [{"id": 3, "node": 5, "status": 1, "u_ref": 1, "sk": 1e6}],
        "sym_load": [{"id": 0, "node": 1, "status": 1, "type": 0, "p_specified": 9e3}],
    }
    head = {"version": "1.0", "type": "input", "attributes": {"node": ["id", "u_rated"]}}
    (folder / "input.json").write_text(json.dumps({**head, "data": data | more}))
    return folder / "input.json"


def test_power_grid_model_s_input_gives_the_same_with_a_stiff_source(tmp_path):
    assert solved(write_pgm(tmp_path)) == far_end(40)
    assert read_grid(write_pgm(tmp_path)).notes == (
        "sources are stiff, so sk is not used: source 3",
    )


def test_rows_that_went_through_a_table_give_the_same(tmp_path):
    nodes = [[5.0, 400.0], {"id": 1.0, "u_rated": 400, "name": "Mill\xa0Lane 1\0"}]
    source = [{"id": 3.0, "node": 5.0, "status": 1.0, "u_ref": 1.0, "sk": math.nan}]
    assert solved(write_pgm(tmp_path, node=nodes, source=source), at="Mill Lane 1") == far_end(40)


def test_power_grid_model_s_faults_name_their_elements(tmp_path):
    regulator = [{"id": 8, "regulated_object": 2, "status": 1}]
    file = write_pgm(tmp_path, node=[[5, 400]], transformer_tap_regulator=regulator)
    with pytest.raises(InputError, match=r"(?s)tap_regulator 8: .*not modelled.*to_node.*id 2"):
        read_grid(file)
