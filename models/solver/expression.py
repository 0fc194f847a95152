"""Equations as they are written, with numbers in them that change from solve to solve.

linopy takes only constants, and a model that is built anew for each solve is too slow. So a number
stands in an equation as a `Parameter`: the recipe by which a part's instance gives it. linopy sees
a coefficient of 1 or a right side of 0 there, and each solve fills in the recipe's values.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import linopy
import numpy as np
import xarray as xr
from linopy.constraints import ConstraintBase
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike


class Parameter(NDArrayOperatorsMixin):
    """Notes what is done to it, such as `-pump.hours / pump.cop`, to do it to an instance later."""

    def __init__(self, recipe: Callable[[Any], Any] = lambda part: part) -> None:
        self._recipe = recipe

    def __getattr__(self, name: str) -> "Parameter":
        if name.startswith("__"):
            raise AttributeError(name)
        return _applied(getattr, self, name)

    def __getitem__(self, key: Any) -> "Parameter":
        keys = key if isinstance(key, tuple) else (key,)
        return _applied(lambda x, *at: x[at if isinstance(key, tuple) else at[0]], self, *keys)

    def __call__(self, *args: Any) -> "Parameter":
        return _applied(lambda function, *given: function(*given), self, *args)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *args: Any, **_: Any) -> "Parameter":
        return _applied(getattr(ufunc, method), *args)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> "Parameter":
        return _applied(lambda *given: function(*given, **kwargs), *args)

    def __bool__(self) -> NoReturn:
        raise TypeError("build cannot branch or loop on a parameter; put that in the layout")

    __iter__ = __bool__


def value_of(number: Any, part: Any) -> Any:
    """A parameter's values for this instance. Any other number is its own value."""
    return number._recipe(part) if isinstance(number, Parameter) else number


def _applied(function: Callable[..., Any], *args: Any) -> Parameter:
    return Parameter(lambda part: function(*(value_of(arg, part) for arg in args)))


Factors = tuple[tuple[xr.DataArray, ArrayLike], ...]
"""Variables' labels, each with the parameter that multiplies it."""


class Relation(NamedTuple):
    """What linopy is given, and the parameters that belong in it."""

    constraint: ConstraintBase
    factors: Factors
    right_side: Any


class _Sum(tuple[tuple[int, Any], ...]):
    """Terms with their signs. Each of linopy's operations is slow, so they are added at once."""


def _signed(terms: Any) -> _Sum:
    return terms if isinstance(terms, _Sum) else _Sum([(1, terms)])


def _added(terms: Any) -> Any:
    parts = [
        x if sign > 0 and isinstance(x, linopy.LinearExpression) else sign * x
        for sign, x in _signed(terms)
    ]
    return linopy.merge(parts) if parts[1:] else parts[0]


@dataclass(frozen=True, eq=False)
class Expression:
    """A sum of variables, each times a number, plus a constant."""

    terms: Any
    factors: Factors = ()
    constant: Any = None

    __array_ufunc__ = None  # so that NumPy leaves `parameter * variable` to this class

    def __neg__(self) -> "Expression":
        constant = None if self.constant is None else -self.constant
        return Expression(
            _Sum((-sign, x) for sign, x in _signed(self.terms)), self.factors, constant
        )

    def __add__(self, other: "Expression | ArrayLike") -> "Expression":
        if isinstance(other, Expression):
            terms = _Sum(_signed(self.terms) + _signed(other.terms))
            return Expression(terms, self.factors + other.factors, self.constant)._plus(
                other.constant
            )
        return self._plus(other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Expression":
        return self.__add__(-other)

    def __rsub__(self, other: ArrayLike) -> "Expression":
        return -self + other

    def __le__(self, other: "Expression | ArrayLike") -> Relation:
        return (self - other)._against_zero("<=")

    def __ge__(self, other: "Expression | ArrayLike") -> Relation:
        return (self - other)._against_zero(">=")

    def __eq__(self, other: "Expression | ArrayLike") -> Relation:  # type: ignore[override]
        return (self - other)._against_zero("=")

    def sum(self, *dims: str) -> "Expression":
        """Over these dimensions, or over all."""
        if self.constant is not None:
            raise TypeError("add the constant after the sum")
        return Expression(_added(self.terms).sum(list(dims) or None), self.factors)

    def _plus(self, number: Any) -> "Expression":
        if number is None:
            return self
        constant = number if self.constant is None else self.constant + number
        return Expression(self.terms, self.factors, constant)

    def _against_zero(self, sign: str) -> Relation:
        terms, right = _added(self.terms), (-self).constant
        if isinstance(right, Parameter):
            return Relation(terms.to_constraint(sign, 0), self.factors, right)
        return Relation(terms.to_constraint(sign, right or 0), self.factors, None)


class Variable(Expression):
    """Columns of the model. A parameter that multiplies them broadcasts against their axes."""

    terms: linopy.Variable

    def __mul__(self, number: ArrayLike) -> Expression:
        if isinstance(number, Parameter):
            return Expression(self.terms, ((self.labels, number),))
        return Expression(self.terms * number)  # type: ignore[operator]

    __rmul__ = __mul__

    @property
    def labels(self) -> xr.DataArray:
        return self.terms.labels

    def at(self, **positions: Any) -> "Variable":
        """The columns at these positions, as in `sent.at(link=slice(0, None, 2))`."""
        return Variable(self.terms.isel(positions, drop=True))

    def along(self, old: str, new: Any) -> "Variable":
        """With the dimension `old` given the name and labels of the index `new`."""
        renamed = self.terms if old == new.name else self.terms.rename({old: new.name})
        return Variable(renamed.assign_coords({new.name: new}))

    def repeated(self, new: Any) -> "Variable":
        """The same columns for each label of a further, last dimension."""
        data = self.terms.data.expand_dims({new.name: new}).transpose(..., new.name)
        return Variable(linopy.Variable(data, self.terms.model, self.terms.name, True))
