"""The polygon in which a CHP unit runs."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
import shapely

from hubtariff.data.common.arrays import Array

Corners = tuple[tuple[float, float], ...]

_ROUNDING = 1e-9


def region_fault(corners: Corners) -> str | None:
    if _is_flat(corners) or shapely.Polygon(corners).is_valid:
        return None
    return "its edges cross or touch; list the corners in their order round the region"


def shape_of(corners: Corners) -> shapely.Geometry:
    """Corners on one line are that line, as for a back-pressure unit."""
    return (
        shapely.MultiPoint(corners).convex_hull if _is_flat(corners) else shapely.Polygon(corners)
    )


@lru_cache(maxsize=1024)
def convex_pieces(corners: Corners) -> Sequence[Array]:
    """The corners of a few convex pieces that make up the region: triangles, merged greedily."""
    pieces = [shape_of(corners)]
    if not _is_flat(corners) and not _is_convex(pieces[0]):
        pieces = list(shapely.get_parts(shapely.constrained_delaunay_triangles(pieces[0])))
    while pair := next((x for x in combinations(pieces, 2) if _is_convex(x[0] | x[1])), None):
        pieces = [piece for piece in pieces if piece not in pair] + [pair[0] | pair[1]]
    return [np.unique(shapely.get_coordinates(piece.convex_hull), axis=0) for piece in pieces]


def _is_flat(corners: Corners) -> bool:
    hull = shapely.MultiPoint(corners).convex_hull
    return bool(hull.area <= _ROUNDING * hull.envelope.area)


def _is_convex(shape: shapely.Geometry) -> bool:
    return bool(shape.area >= (1 - _ROUNDING) * shape.convex_hull.area)
