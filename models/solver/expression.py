"""Equations as they are written, with numbers in them that change from solve to solve.

linopy takes only constants, and a model that is built anew for each solve is too slow. So a number
stands in an equation as a `Parameter`: the recipe by which a part's instance gives it. linopy sees
a coefficient of 1 or a right side of 0 there, and each solve fills in the recipe's values.
Each of linopy's operators takes some 20 ms, so it is handed an equation's terms all at once.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, NDArray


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


SUMMED = "summed "
"""Before the name of a dimension that is summed within each row."""


class Term(NamedTuple):
    """linopy's labels of some columns, each times a coefficient and maybe a parameter."""

    labels: xr.Variable
    coefficient: Any = 1.0
    parameter: Any = None


class Relation(NamedTuple):
    terms: tuple[Term, ...]
    sign: str
    right_side: Any


@dataclass(frozen=True, eq=False)
class Expression:
    """A sum of terms, plus a constant. Terms broadcast by the names of their dimensions."""

    terms: tuple[Term, ...]
    constant: Any = 0

    __array_ufunc__ = None  # so that NumPy leaves `parameter * variable` to this class

    def __mul__(self, number: ArrayLike) -> "Expression":
        raise TypeError("write each term as number * variable, with brackets multiplied out")

    __rmul__ = __truediv__ = __mul__

    def __neg__(self) -> "Expression":
        terms = tuple(x._replace(coefficient=-x.coefficient) for x in self.terms)
        return Expression(terms, -self.constant)

    def __add__(self, other: "Expression | ArrayLike") -> "Expression":
        other = other if isinstance(other, Expression) else Expression((), other)
        return Expression(self.terms + other.terms, self.constant + other.constant)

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
        if self.constant or self.terms[1:]:
            raise TypeError("sum each term by itself, and add the constant after")
        (term,) = self.terms
        names = {dim: f"{SUMMED}{dim}" for dim in dims or map(str, term.labels.dims)}
        return Expression((term._replace(labels=Variable(term.labels).renamed(**names).labels),))

    def _against_zero(self, sign: str) -> Relation:
        return Relation(self.terms, sign, -self.constant)


class Variable(Expression):
    """Columns of the model. A number that multiplies them broadcasts against their axes."""

    def __init__(self, labels: xr.Variable) -> None:
        super().__init__((Term(labels),))

    def __mul__(self, number: ArrayLike) -> Expression:
        if isinstance(number, Parameter):
            return Expression((Term(self.labels, parameter=number),))
        return Expression((Term(self.labels, number),))

    __rmul__ = __mul__

    @property
    def labels(self) -> xr.Variable:
        return self.terms[0].labels

    def dimension(self, name: str) -> pd.Index:
        return pd.RangeIndex(self.labels.sizes[name], name=name)

    def at(self, **positions: Any) -> "Variable":
        """The columns at these positions, as in `sent.at(link=slice(0, None, 2))`."""
        return Variable(self.labels.isel(positions))

    def renamed(self, **names: str) -> "Variable":
        dims = (names.get(str(dim), dim) for dim in self.labels.dims)
        return Variable(xr.Variable(tuple(dims), self.labels.values))

    def repeated(self, new: pd.Index) -> "Variable":
        """The same columns for each label of a further, last dimension."""
        sizes = {**self.labels.sizes, new.name: len(new)}
        return Variable(xr.Variable(tuple(sizes), spread(self.labels, sizes)))


def spread(values: xr.Variable, sizes: Mapping[Any, int]) -> NDArray[Any]:
    """Broadcast to these dimensions, in their order."""
    return np.asarray(values.set_dims(sizes))  # type: ignore[no-untyped-call]
