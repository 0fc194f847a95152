"""pandapower's transformers as T circuits behind an ideal transformer.

With the voltages U after the taps, and referred to the low-voltage side:

    z = (vkr + j sqrt(vk^2 - vkr^2)) U_lv^2 / S
    y = (P_fe - j sqrt((i0 S)^2 - P_fe^2)) / U_lv^2

Three windings are a star of three such circuits.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from hubtariff.data.common.errors import InputError
from hubtariff.data.grid.circuit import Circuit, terminals
from hubtariff.data.grid.grid import Terminal, rated_current_a
from hubtariff.data.grid.pandapower_tables import Row

SIDES = ("hv", "mv", "lv")
_LEAST_SHARE = 1e-4  # of the leakage on one side of the T, whose halves both need an impedance


@dataclass(frozen=True)
class Tap:
    side: str
    factor: complex
    """On that side's rated voltage."""


def taps(row: Row, version: str) -> tuple[list[Tap], bool]:
    """The taps that count, and whether one is off neutral without counting."""
    found, is_ignored = [], False
    if row.flag("tap_dependency_table") or row.flag("tap_dependent_impedance"):
        raise InputError("takes its values from a table of tap positions, which is not modelled")
    for tap in ("tap", "tap2"):
        steps = row.number(f"{tap}_pos", math.nan) - row.number(f"{tap}_neutral", math.nan)
        if steps == 0 or math.isnan(steps):
            continue
        kind, side = _changer_type(row, tap, version), row.text(f"{tap}_side")
        change = steps * row.number(f"{tap}_step_percent", 0) / 100
        angle = math.radians(row.number(f"{tap}_step_degree", 0))
        if not kind or not side:
            is_ignored = True
        elif f"vn_{side}_kv" not in row.cells:
            raise InputError(f"has no winding for the {tap}_side '{side}'")
        elif kind in ("Ratio", "Symmetrical") and (1 + cmath.rect(change, angle)).real > 0:
            found.append(Tap(side, 1 + cmath.rect(change, angle)))
        elif kind == "Ideal" and not (change and angle) and abs(change) <= 2:
            found.append(Tap(side, cmath.rect(1, steps * angle or 2 * math.asin(change / 2))))
        else:
            raise InputError(f"has a tap changer of type '{kind}' whose steps cannot be modelled")
    return found, is_ignored


def _changer_type(row: Row, tap: str, version: str) -> str:
    """From version 3 on, a tap without a type does nothing. Before, there were no types."""
    if f"{tap}_changer_type" in row.cells:
        return row.text(f"{tap}_changer_type")
    if f"{tap}_phase_shifter" in row.cells or version[:1] < "3":
        return "Ideal" if row.flag(f"{tap}_phase_shifter") else "Ratio"
    return ""


def two_windings(
    circuit: Circuit, row: Row, nodes: Sequence[int], tapped: Sequence[Tap]
) -> tuple[Terminal, ...]:
    mva, parallel = row.positive("sn_mva"), row.positive("parallel", 1)
    rated_kv = [row.positive("vn_hv_kv"), row.positive("vn_lv_kv")]
    kv = [x * _factor(tapped, side) for x, side in zip(rated_kv, ("hv", "lv"), strict=True)]
    shares = (row.number(f"leakage_{x}_ratio_hv", 0.5) for x in ("resistance", "reactance"))
    rows = _t_circuit(
        circuit,
        nodes,
        (kv[0] * _shift(row, "shift_degree"), kv[1]),
        _leakage(row, "") / (mva * parallel),
        _magnetising(row, mva) * parallel,
        complex(*(min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE) for share in shares)),
    )
    usable_mva = mva * parallel * row.positive("df", 1)
    return terminals(*rows, *(rated_current_a(usable_mva, x) for x in rated_kv))


def three_windings(
    circuit: Circuit, row: Row, nodes: Sequence[int], tapped: Sequence[Tap]
) -> tuple[Terminal, ...]:
    mva = [row.positive(f"sn_{side}_mva") for side in SIDES]
    rated_kv = [row.positive(f"vn_{side}_kv") for side in SIDES]
    # vk_hv is measured from hv to mv, vk_mv from mv to lv, and vk_lv from lv to hv.
    pairs = [_leakage(row, f"_{x}") / min(mva[at], mva[(at + 1) % 3]) for at, x in enumerate(SIDES)]
    star, found = circuit.node(circuit.kv(nodes[0])), []
    loss_side = row.text("loss_side") or "hv"
    if loss_side == "star":
        circuit.shunt(star, _magnetising(row, mva[0]) / rated_kv[0] ** 2)
    elif loss_side not in SIDES:
        raise InputError(f"has no winding for the loss_side '{loss_side}'")
    for at, side in enumerate(SIDES):
        inner, outer = complex(rated_kv[0]), complex(rated_kv[at])
        if row.flag("tap_at_star_point"):
            inner /= _factor(tapped, side)
        else:
            outer *= _factor(tapped, side)
        z = sum(pairs) / 2 - pairs[(at + 1) % 3]
        y = _magnetising(row, mva[at]) if side == loss_side else 0
        if side == "hv":
            rows = _t_circuit(circuit, (nodes[0], star), (outer, inner), z, y)
        else:
            inner *= _shift(row, f"shift_{side}_degree")
            rows = _t_circuit(circuit, (star, nodes[at]), (inner, outer), z, y)
        rated_a = rated_current_a(mva[at], rated_kv[at])
        found.append(terminals(*rows, rated_a, rated_a)[side != "hv"])
    return tuple(found)


def _t_circuit(
    circuit: Circuit,
    nodes: Sequence[int],
    kv: tuple[complex, complex],
    z_per_mva: complex,
    y_mva: complex,
    first_share: complex = 0.5 + 0.5j,
) -> tuple[int, int]:
    """The rows of its two halves. The first has these shares of resistance and reactance."""
    start, end = nodes
    ratio = kv[0] / kv[1] * circuit.kv(end) / circuit.kv(start)
    z, middle = z_per_mva * abs(kv[1]) ** 2, circuit.node(circuit.kv(end))
    first = complex(z.real * first_share.real, z.imag * first_share.imag)
    circuit.shunt(middle, y_mva / abs(kv[1]) ** 2)
    return circuit.branch(start, middle, first, ratio=ratio), circuit.branch(middle, end, z - first)


def _factor(tapped: Sequence[Tap], side: str) -> complex:
    return complex(math.prod(tap.factor for tap in tapped if tap.side == side))


def _shift(row: Row, column: str) -> complex:
    return cmath.rect(1, math.radians(row.number(column, 0)))


def _leakage(row: Row, pair: str) -> complex:
    """Per unit. Equivalents of larger grids can have a reactance below zero."""
    total, real = row.number(f"vk{pair}_percent"), row.number(f"vkr{pair}_percent")
    if abs(real) > abs(total):
        raise InputError(f"vkr{pair}_percent {real:g} is more than vk{pair}_percent {total:g}")
    return complex(real, math.copysign(math.sqrt(total**2 - real**2), total)) / 100


def _magnetising(row: Row, mva: float) -> complex:
    iron_mw, total_mva = row.number("pfe_kw", 0) / 1000, row.number("i0_percent", 0) / 100 * mva
    return complex(iron_mw, -math.sqrt(max(total_mva**2 - iron_mw**2, 0)))
