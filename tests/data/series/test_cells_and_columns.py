"""Encodings, layouts, numbers, column names and units."""

import pytest

from hubtariff import InputError

from reading_support import hourly, read, regular, rows, saved


@pytest.fixture
def values(tmp_path):
    """The values of a file with semicolons, this header and these cells."""

    def values(cells, header="x", **keys):
        text = "\n".join(f"2026-01-12T{n:02}:00Z;{cell}" for n, cell in enumerate(cells))
        return [row[2] for row in rows(read(saved(tmp_path, f"time;{header}\n{text}"), **keys))]

    return values


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Außentemperatur") for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp850")),
        ("cp1252", "Température extérieure"),
        ("mac_roman", "Température extérieure"),
        ("cp1250", "Temperatura zewnętrzna łączna"),
        ("cp1251", "Температура наружного воздуха"),
    ],
)
def test_a_name_and_its_unit_survive_each_encoding(tmp_path, encoding, name):
    file = saved(tmp_path, hourly(f"time,{name} [°F]", [32, 212]), encoding)
    assert read(file, column=name).values == pytest.approx([0, 100])


def test_a_stray_byte_leaves_the_rest_of_a_file_utf_8(tmp_path):
    file = saved(tmp_path, b"\xe9\n" + hourly("time,Außenfühler [°F]", [32, 212]).encode())
    assert read(file, column="Außenfühler").values == pytest.approx([0, 100])


@pytest.mark.parametrize(
    "text",
    [
        "time\tx\r{0}\t1\r{1}\t2\r",
        "time | x\n{0} | 1\n{1} | 2",
        "time    x\n{0}  1\n{1}    2",
        "sep=;\ntime;x;\n{0};1;\n;;\n{1};2;\n;;",
        "Title, with; marks\nFrom;2026-01-12\nTo;2026-01-13\n\nx;time\n1;{0}\n2;{1}\n3;Total",
        "time,x\n-,kW\n{0},1\n# a remark, 5\ntime,x\n{1},2\nSource: synthetic",
        ",x\n{0},1\n{1},2",
        "{0},1\n{1},2",
        '"time,x"\n"{0},1"\n"{1},""2"""',
        ",time,x\n0,{0},1\n1,{1},2",
        "time,x\n{0},1\n{1},2\nMax,2\n",
        'id,"the\ntime",x\nm,{1},2\nm,{0},1',
    ],
)
def test_the_table_is_found_in_each_layout(tmp_path, text):
    file = saved(tmp_path, text.format("2026-01-12T00:00Z", "2026-01-12T01:00Z"))
    assert rows(read(file)) == regular("2026-01-12", 60, [1, 2])


def test_a_row_for_each_day_with_a_column_for_each_hour(tmp_path):
    header = ",".join(f"{hour:02}:00" for hour in range(1, 25))
    days = [f"2026-01-1{n + 2}," + ",".join(map(str, range(24 * n, 24 * n + 24))) for n in (0, 1)]
    reading = read(saved(tmp_path, "\n".join([f"date,{header}", *days])))
    assert rows(reading) == regular("2026-01-11 23:00", 60, list(range(48)))


def test_equal_names_are_told_apart_by_the_row_above(tmp_path):
    file = saved(tmp_path, hourly(",north,,south,\ntime,pv,load,pv,load", ["1,2,3,4"] * 2))
    assert read(file, column="south load").values == pytest.approx([4, 4])


@pytest.mark.parametrize("cells", [["1,5", "2,5"], ["1", "2,5", "3"]])
def test_a_decimal_comma_between_commas_is_refused(tmp_path, cells):
    with pytest.raises(InputError, match="line 3: has 3 cells, and the header 2"):
        read(saved(tmp_path, hourly("time,x", cells)))


def test_a_row_that_lacks_a_cell_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 3: has 2 cells, and the header 3"):
        read(saved(tmp_path, hourly("time,a,b", ["1,2", "2", "1,2"])), column="a")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "1.000"], [1234.5, 1000]),
        (["1,234.5", "1,000"], [1234.5, 1000]),
        (["0,125", "1,000"], [0.125, 1]),
        (["1'234.5", "1\u2019000"], [1234.5, 1000]),
        (["1\u202f234,5", "\u22122,5"], [1234.5, -2.5]),
        (["1.234.567", "1.000"], [1234567, 1000]),
        (["1,5E3", "+,5"], [1500, 0.5]),
        (["1", "-", "n/e", "#N/A", "NaN", "k.A.", "", "-999"], [1] + [None] * 7),
        (["2,5-", "1"], [-2.5, 1]),
        (["850 W", "1.25 kW", "-", "5 mW"], [0.85, 1.25, None, 0.000005]),
        (["€-5.5", "-€2", "3 €"], [-5.5, -2, 3]),
        (["-800", "-999"], [-800, -999]),
    ],
)
def test_numbers_and_marks_for_none(values, cells, expected):
    assert values(cells) == expected


def test_a_mark_that_may_be_decimal_or_thousands_needs_evidence_or_decimal(values):
    with pytest.raises(InputError, match=r"line 2: '1\.234' is ambiguous.*`decimal: point`"):
        values(["1.234", "987"])
    assert values(["1.234", "987"], decimal="comma") == [1234, 987]
    assert values(["1.234;0,5", "987;2"], "x;y", column="x") == [1234, 987]


@pytest.mark.parametrize("cell", ["12 kW", "inf", "1e999", "1,5", "1.2.3", "12 34", "5²", "1_0"])
def test_a_cell_that_is_no_number_is_refused(values, cell):
    with pytest.raises(InputError, match=r"line 4.* is not a number"):
        values(["0.5", "1.5", cell])


@pytest.mark.parametrize(
    ("wanted", "position"),
    [("GRID load", 1), ("grid_load_kw", 1), ("grid load max", 2), ("zur", 3), ("A-", 5), ("a+", 4)],
)
def test_a_name_matches_whatever_its_case_spacing_or_unit(values, wanted, position):
    header = "Grid Load [kW];Grid Load Max [kW];Zürich;A+;A-"
    assert values(["1;2;3;4;5"] * 2, header, column=wanted) == [position] * 2


@pytest.mark.parametrize(
    ("wanted", "cause"),
    [("load", "fits several"), ("load1", "no column"), ("lod10", "did you mean 'load10'")],
)
def test_a_name_that_is_not_unique_is_refused(values, wanted, cause):
    with pytest.raises(InputError, match=cause):
        values(["1;2"] * 2, "load10;load20", column=wanted)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Load (MW)", 36_000), ("power_w", 0.036), ("Wirkenergie in kWh", 36), ("energy [MJ]", 10),
        ("Verbrauch [kWh/15min]", 144), ("ConsumptionMWh", 36_000), ("x\n;[W]", 0.036),
        ("price_eur_mwh", 0.036), ("Preis (Rp./kWh)", 0.36), ("price EUR per MWh", 0.036),
        ("cena [Kč/MWh]", 0.036), ("Price (p/kWh)", 0.36), ("co2_g_kwh", 0.036),
        ("kg CO₂e/MWh", 0.036), ("T (K)", -237.15), ("temp_c", 36), ("sun [J/cm²]", 100),
        ("ssrd (J m**-2)", 0.01), ("share (%)", 0.36), ("x;Einheit", 0.036),
        # Words that only look like units, and units among other words.
        ("building_k", 36), ("PV 5 kW", 36), ("price per kWh", 36),
        ("block (A)", 36), ("PV (10 MW)", 36),
        ("Valeur (en W)", 0.036), ("Energie / Wh", 0.036), ("Preis (ct/kWh inkl. MwSt.)", 0.36),
        ("Verbrauch in Wattstunden", 0.036), ("Énergie en wattheures", 0.036), ("P, Вт", 0.036),
        ("energyWh", 0.036), ("activePowerW", 0.036), ("功率\uff08MW\uff09", 36_000),
        ("power{W}", 0.036), ("Bezug [kWh/Viertelstunde]", 144), ("Bezug kWh/¼h", 144),
        ("hub_c_kwh", 36), ("load_fr_mwh", 36_000), ("Hochtarif [Wh]", 0.036), ("x in W", 0.036),
    ],
)  # fmt: skip
def test_a_unit_in_the_header_is_applied(values, header, expected):
    assert values(["36;Wh" if "Einheit" in header else "36"] * 2, header) == pytest.approx(
        [expected] * 2
    )


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("x [kW]", "W"),
        ("x [kWh]", "kW"),
        ("x [€/MWh]", "CHF/MWh"),
        ("x [°C]", "K"),
        ("x_dkk", "EUR/MWh"),
    ],
)
def test_a_unit_that_contradicts_the_file_is_refused(values, header, unit):
    with pytest.raises(InputError, match="contradicts the file"):
        values([1, 2], header, unit=unit)


@pytest.mark.parametrize(
    "header",
    [
        "gas [m³]",
        "site_W",
        "outside (F)",
        "importmwh",
        "x (1000 kWh)",
        "price per MWh",
        "Meter 2 MW",
        "1.8.0 kWh",
        "x (kW x 1000)",
        "x [Tsd. kWh]",
        "x (万kW)",
        "x (mW)",
        "x (in 0.1 degrees Celsius)",
        "heat Gcal",
        "price (cents)",
        "x\n;[0.1 °C]",
    ],
)
def test_an_unclear_unit_is_not_passed_off_as_a_base_unit(values, header):
    cells, column = [1, 2], header.split("\n")[0].split(";")[0]
    with pytest.raises(InputError, match="does not settle the column's unit; set `unit`"):
        values(cells, header, column=column)
    assert values(cells, header, column=column, unit="kWh") == [1, 2]


def test_a_unit_in_the_title_holds_for_a_lone_column_and_is_a_doubt_for_several(tmp_path):
    assert list(read(saved(tmp_path, hourly("Values in MW\ntime,a", [1, 2]))).values) == [1e3, 2e3]
    with pytest.raises(InputError, match="mentions 'MW'"):
        read(saved(tmp_path, hourly("Values in MW\ntime,a,b", ["1,2"] * 2)), column="a")


def test_a_column_with_units_in_its_cells_does_not_leave_another_as_the_only_one(values):
    with pytest.raises(InputError, match="several columns"):
        values(["7;12 kWh", "7;13 kWh"], "meter;energy")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("x;Måleenhed", "36;WH", 0.036),
        ("x;unit_of_measurement", "36;W", 0.036),
        ("meter;Tyyppi;kind;x", "643000000000;MWh;a;36", 36_000),
        ("x;Read Type", "36;Active Import Interval (Wh)", 0.036),
        ("a;Einheit;x;Einheit", "1;kWh;36;W", 0.036),
        ("unit;a;unit;x", "kWh;1;W;36", 0.036),
        ("x;Status", "36;W", 36),
    ],
)
def test_a_column_of_units_holds_for_the_values_beside_it(values, header, cells, expected):
    assert values([cells] * 2, header, column="x") == [expected] * 2


def test_a_column_of_units_far_from_the_values_is_a_doubt(values):
    with pytest.raises(InputError, match="mentions 'MWh'"):
        values(["1;2;MWh"] * 2, "x;y;Tyyppi", column="x")


def test_cells_in_units_of_different_kinds_are_refused(values):
    with pytest.raises(InputError, match="is in kW in some rows and in kWh in others"):
        values(["1 kW", "2 kWh"])


@pytest.mark.parametrize("title", ["Unité de mesure : W", "Jednotka;Wh", "Werte: Wh"])
def test_a_title_gives_the_unit_in_other_languages(tmp_path, title):
    assert list(read(saved(tmp_path, hourly(f"{title}\ntime,a", [500, 250]))).values) == [0.5, 0.25]
