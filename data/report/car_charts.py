"""When the cars charge, and what they still need."""

from collections.abc import Iterator

import numpy as np

from hubtariff.data.common.errors import counted
from hubtariff.data.report.plot import BLUE, GREY, ORANGE, RED, Chart, TimePlot
from hubtariff.data.results.groups import labelled_hubs
from hubtariff.data.results.result import Result
from hubtariff.data.results.warnings import NOTHING_KWH


def car_charts(result: Result) -> Iterator[Chart]:
    dataset = result.dataset
    if "due_kwh" not in dataset:
        return
    flow_kw = dataset["flow_kw"].sel(device=dataset["car"].values)
    responds = labelled_hubs(result.hubs)["responds"][flow_kw["device_hub"].values].to_numpy()
    charging, due = TimePlot(dataset, "Charging (kW)"), TimePlot(dataset, "Energy (kWh)")
    kinds = (("Responding", responds, BLUE), ("Charging on arrival", ~responds, ORANGE))
    for kind, own, colour in kinds[::-1]:
        if own.any():
            name = f"{kind} ({counted(own.sum(), 'car')})"
            power_kw = -flow_kw.values[:, own].sum(axis=(1, 2))
            charging.add(name, power_kw, colour, 0.8, stackgroup="cars")
            due.add(
                name, dataset["due_kwh"].values[:, own].sum(axis=1), colour, 0.8, stackgroup="cars"
            )
    plugged_in = dataset["plugged_in"].values.sum(axis=1)
    charging.add("Plugged in (right axis)", plugged_in, GREY, 1, yaxis="y2")
    charging.right_axis("Plugged in (cars)", rangemode="tozero")
    yield Chart("Car charging", "Summed over the cars, and stacked.", charging.figure)
    caption = "What the cars that are plugged in still need."
    short_kwh = dataset["uncharged_kwh"].values
    if left_short := int((short_kwh.sum(axis=0) > NOTHING_KWH).sum()):
        due.add("Not charged, so far", np.r_[0, short_kwh.sum(axis=1).cumsum()], RED, 2)
        caption += f" {left_short} of {len(responds)} left with less than they wanted."
    yield Chart("Charging still due", caption, due.figure)
