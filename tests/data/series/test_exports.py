"""Forms of meter portals and markets, with invented numbers."""

import pandas as pd
import pytest

import hubtariff
from hubtariff import InputError

from reading_support import hourly, lines, read, read_command, regular, rows, saved
from support import demand, write_scenario

START = "2026-01-12 00:00"


def stamps(count, step, start=START):
    return list(pd.date_range(start, periods=count, freq=step).strftime("%Y-%m-%d %H:%M"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "lead", "first", "second"),
    [
        ("time,kW,time,kW", "", "kW #1", "kW #2"),
        ("day,daily kW,time,fine kW", "", "daily", "fine"),
        ("meter,time,kW,meter,time,kW", "A,", "kW #1", "kW #2"),
    ],
)
@pytest.mark.parametrize(("days", "quarters"), [(3, 700), (700, 600)])
def test_tables_side_by_side_keep_their_own_times(
    tmp_path, header, lead, first, second, days, quarters
):
    def part(count, step):
        cells = [f"{lead}{time},{n % 7}" for n, time in enumerate(stamps(count, step))]
        return cells + ["," * (1 + bool(lead))] * (700 - count)

    text = lines(f"Time zone: UTC\n{header}", part(days, "D"), part(quarters, "15min"))
    file = saved(tmp_path, text)
    assert rows(read(file, column=first)) == regular(START, 1440, [n % 7 for n in range(days)])
    assert rows(read(file, column=second)) == regular(START, 15, [n % 7 for n in range(quarters)])


@pytest.mark.parametrize("order", [1, -1], ids=["times first", "values first"])
def test_a_table_beside_another_may_begin_with_no_value(tmp_path, order):
    days, hours = stamps(3, "D"), stamps(3, "h")
    grid = [("time", "kW", "time", "kW"), *zip(days, "123", hours, ["", "5", "6"], strict=True)]
    file = saved(tmp_path, "\n".join(",".join(row[::order]) for row in grid))
    daily, fine = (read(file, "UTC", column=f"kW #{n}") for n in (1, 2)[::order])
    assert rows(daily) == regular(START, 1440, [1, 2, 3])
    assert rows(fine) == regular(START, 60, [None, 5, 6])


def test_a_unit_column_may_spell_one_unit_in_several_ways(tmp_path):
    file = saved(tmp_path, hourly("time,use,unit", ["1,kWh", "2,KWH"], step="30min"))
    assert list(read(file).values) == [2, 4]


def test_columns_of_one_name_are_listed_and_chosen_by_number(tmp_path):
    file = saved(tmp_path, hourly("time,Usage,Usage,Meter #2", ["1,2,3", "4,5,6"]))
    assert "  Usage #1\n  Usage #2\n  Meter #2\n" in read_command(file).stdout
    assert list(read(file, column="usage#2").values) == [2, 5]
    assert list(read(file, column="Meter #2").values) == [3, 6]
    with pytest.raises(InputError, match="no column 'Usage #3'"):
        read(file, column="Usage #3")


def test_a_repeated_header_begins_a_block_that_goes_on_or_can_be_chosen(tmp_path):
    first = hourly("time,kW", [1, 2])
    pages = saved(tmp_path, f"{first}\n" + hourly("time,kW", [3, 4], "2026-01-12 02:00"))
    assert list(read(pages).values) == [1, 2, 3, 4]
    meters = saved(tmp_path, f"{first}\n\nSecond meter\n" + hourly("time,kW", [3, 4]))
    with pytest.raises(InputError, match=r"`where: \{block: 1\}` \(its values: 1, 2\)"):
        read(meters)
    assert list(read(meters, where={"block": 2}).values) == [3, 4]


def test_a_list_under_where_takes_the_rows_with_either_value(tmp_path):
    kinds = ["01,1", "out,9", "night,2", "out,9", "01,3", "out,9"]
    file = saved(tmp_path, lines("time,register,kW", sorted(stamps(3, "h") * 2), kinds))
    series = {"x": {"file": str(file), "column": "kW", "where": {"register": ["01", "Night"]}}}
    study = hubtariff.load(write_scenario(tmp_path, {"load": demand("x")}, series=series))
    stored = study.model_dump(mode="json")["series"]["x"]["where"]
    assert stored == {"register": ["01", "Night"]}
    assert list(read(file, column="kW", where=stored).values) == [1, 2, 3]
    with pytest.raises(InputError, match="no row has 'day'"):
        read(file, column="kW", where={"register": ["night", "day"]})


@pytest.mark.parametrize(
    "header",
    ['time,"Use (1.234,5 kWh)"', "time,USE: 1234.5 KWH", 'Total,"1,234.5 kWh"\ntime,Use'],
)
def test_a_total_beside_the_values_gives_their_unit(tmp_path, header):
    file = saved(tmp_path, hourly(header, [1000, 234.5], step="30min"))
    assert list(read(file).values) == [2000, 469]


def test_an_amount_that_is_not_the_total_leaves_the_unit_open(tmp_path):
    file = saved(tmp_path, hourly("time,Battery (10 kWh)", [1, 2], step="30min"))
    with pytest.raises(InputError, match="mentions '10 kWh'"):
        read(file)
    assert list(read(file, unit="kW").values) == [1, 2]


@pytest.mark.parametrize("mark", [" CEST+0200", " CEST +02:00", "SAST+0200"])
def test_an_offset_after_a_zones_name_counts(tmp_path, mark):
    file = saved(tmp_path, lines("time,kW", [f"2026-01-12 0{h}:00:00{mark}" for h in (2, 3)]))
    assert rows(read(file, "Asia/Tokyo")) == regular(START, 60, [1, 2])


@pytest.mark.parametrize(
    ("date", "names", "start", "minutes"),
    [
        ("05/01/2026", range(1, 25), "2026-01-04 23:00", 60),
        ("29/03/2026", range(1, 24), "2026-03-28 23:00", 60),
        (
            "25/10/2026",
            [f"H{h}Q{q}" for h in range(1, 26) for q in range(1, 5)],
            "2026-10-24 22:00",
            15,
        ),
    ],
)
def test_a_markets_day_may_run_across_the_page(tmp_path, date, names, start, minutes):
    prices = [f" {n},00" for n in range(len(names))]
    text = (
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2026 - 13:20;;{date};Precio;;\n\n"
        f";{';'.join(map(str, names))};\nEspaña (EUR/MWh);{';'.join(prices)};\n"
        f"Portugal (EUR/MWh);{';'.join(prices[::-1])};\n;;;\n"
    )
    reading = read(saved(tmp_path, text, "latin-1"), "Asia/Tokyo", column="espana")
    assert rows(reading) == regular(start, minutes, [n / 1000 for n in range(len(names))])


def test_times_may_run_across_the_page(tmp_path):
    file = saved(tmp_path, f"meter,{','.join(stamps(3, 'h'))}\nshop,1,2,3\nfarm,4,x,6")
    assert rows(read(file, "UTC", column="shop")) == regular(START, 60, [1, 2, 3])
    with pytest.raises(InputError, match="column 3: 'x'"):
        read(file, "UTC", column="farm")


def test_days_may_run_across_the_page_and_their_hours_down(tmp_path):
    body = [f"{hour:02}:00,{hour},{hour + 24},{hour + 48}" for hour in range(24)]
    file = saved(tmp_path, "\n".join([",2026-01-12,2026-01-13,2026-01-14", *body]))
    assert rows(read(file, "UTC")) == regular(START, 60, list(range(72)))


def test_aemos_stamps_end_their_intervals_in_market_time(tmp_path):
    body = [f"SA1,2026/01/12 10:{m}:00,1500,{m}" for m in (30, 35)]
    file = saved(tmp_path, "\n".join(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP", *body]))
    reading = read(file, column="RRP", timezone="Australia/Adelaide")
    assert rows(reading) == regular("2026-01-12 00:25", 5, [0.03, 0.035])
    assert reading.currencies == {"AUD"}


def nem12(*channels):
    records = ["100,NEM12,202601150900,MDP,RET"]
    for nmi, suffix, unit, value in channels:
        records += [
            f"200,{nmi},E1B1,1,{suffix},N1,SER0,{unit},30,",
            f"300,20260112,{f'{value},' * 48}V,,,20260115000000,",
            "400,1,47,A,,",
            "400,48,48,N,,",
        ]
    return "\n".join([*records, "900"])


@pytest.mark.parametrize(
    "as_saved",
    [
        lambda text: text,
        lambda text: text.partition("\n")[2].replace("\n", "\r\n"),
        lambda text: (
            "sep=;\n" + text.replace(",", ";").replace(".", ",").replace("\n", ";;;\n") + "\n;;;"
        ),
    ],
    ids=["as sent", "with no header", "from a spreadsheet"],
)
def test_nem12_gives_each_channel_of_each_meter(tmp_path, as_saved):
    one, two = "NMI0000001", "NMI0000002"
    text = nem12((one, "E1", "KWH", 0.5), (one, "B1", "Wh", 250), (two, "E1", "kWh", 2))
    file = saved(tmp_path, as_saved(text))
    for keys, kw in [({"column": "B1"}, 0.5), ({"column": "E1", "sheet": two}, 4)]:
        assert rows(read(file, **keys)) == regular("2026-01-11 14:00", 30, [kw] * 47 + [None])
    with pytest.raises(InputError, match=f"choose with `sheet`: {one}, {two}"):
        read(file, column="E1")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("300,20260112", "300,20261312", "line 3"),
        (",30,", ",0,", "damaged"),
        ("KWH", "kVArh", "set `unit`"),
    ],
)
def test_nem12_that_gives_no_energy_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, nem12(("NMI0000001", "E1", "KWH", 1)).replace(old, new)))
