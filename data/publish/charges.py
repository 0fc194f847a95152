"""A tariff's charges as they are published, and which of them a format can carry."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from hubtariff.data.common.arrays import Array, Record, StoredArray
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish import Format
from hubtariff.data.schema.calendar import LocalTimes
from hubtariff.data.schema.charges import (
    AnyCharge,
    CapacitySteps,
    DemandCharge,
    EnergyCharge,
    FixedCharge,
    TaxCharge,
)

Part = Literal["energy", "base", "power"]
LUMP_SUM = "the lump sum that hands the carbon charge back"


class PublishedCharge(Record):
    text: str
    steers: bool
    """Whether an energy manager that does not know of it would plan otherwise."""
    part: Part | None = None
    """What it is as a plain price that all hubs pay, if it is one."""
    per: str = ""
    prices: StoredArray
    """For each step of the day."""


def published_charges(day: Window) -> tuple[PublishedCharge, ...]:
    tariff = day.scenario.tariff
    charges = [_published(day, spec) for spec in tariff.charges]
    if tariff.returns_carbon_charge and tariff.rebate == "lump_sum":
        charges.append(PublishedCharge(text=LUMP_SUM, steers=False, prices=np.zeros(day.steps)))
    return tuple(charges)


def _published(day: Window, spec: AnyCharge) -> PublishedCharge:
    scenario = day.scenario
    part: Part | None = None
    prices: Array = np.zeros(day.steps)
    scale, money = scenario.tariff.charge_scale, scenario.currency
    match spec:
        case FixedCharge():
            text = f"a fixed charge of {scale * spec.price:g} {money} a {spec.per}"
            part, prices = "base", np.full(day.steps, spec.price)
        case EnergyCharge():
            text = "a charge per kWh" + (f" of {', '.join(spec.devices)}" if spec.devices else "")
            part, prices = (
                None if spec.devices else "energy",
                day.announced(spec.price)[: day.steps],
            )
        case DemandCharge():
            text = f"a demand charge of {scale * spec.price_per_kw:g} {money} per kW and {spec.per}"
            text += f" on the mean of {spec.peaks} peaks" * (spec.peaks > 1)
            text += f" for at least {spec.minimum_kw:g} kW" * (spec.minimum_kw > 0)
            part = "power" if spec.peaks == 1 and not spec.minimum_kw else None
            times = LocalTimes(day.edges[: day.steps], scenario.holidays or ())
            prices = np.where(spec.covers(times), spec.price_per_kw, 0.0)
        case CapacitySteps():
            text = f"capacity steps for each {spec.per}"
        case TaxCharge():
            text = f"a tax of {100 * spec.rate:g} %"
    if spec.groups or spec.only_with:
        who = [f"in {' or '.join(spec.groups)}"] if spec.groups else []
        who += [f"with {' or '.join(spec.only_with)}"] if spec.only_with else []
        text, part = f"{text} for hubs {' '.join(who)}", None
    return PublishedCharge.model_validate(
        {
            "text": text,
            "steers": not isinstance(spec, FixedCharge | TaxCharge),
            "part": part,
            "per": getattr(spec, "per", ""),
            "prices": scale * prices,
        }
    )


def added_per_kwh(charges: Sequence[PublishedCharge], steps: int) -> Array:
    return sum((x.prices for x in charges if x.part == "energy"), np.zeros(steps))


def carried(charges: Sequence[PublishedCharge], form: Format) -> Iterator[PublishedCharge]:
    """Every format has a price per kWh. VSE 2 has one base and one power price, and VSE 1 lists."""
    taken: dict[str, str] = {}
    for x in charges:
        if x.part == "energy" or (x.part and form == "vse1"):
            yield x
        elif x.part and form == "vse2":
            # Two base prices add up. Two powers may peak at different times.
            if x.part not in taken or (x.part == "base" and taken[x.part] == x.per):
                yield x
            taken.setdefault(x.part, x.per)


def left_out(charges: Sequence[PublishedCharge], form: Format) -> list[PublishedCharge]:
    kept = set(map(id, carried(charges, form)))
    return [x for x in charges if id(x) not in kept]


def omission(charges: Sequence[PublishedCharge], form: Format) -> str:
    texts = [x.text for x in left_out(charges, form)]
    return f"the prices leave out {', and '.join(texts)}" if texts else ""
