"""Where to draw each bus of a grid whose file does not say."""

from collections import defaultdict

import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices


def schematic(count: int, starts: Indices, ends: Indices, sources: Indices) -> tuple[Array, Array]:
    """A single-line diagram: x counts the branches from a source, and y falls row by row.

    The part that supplies the most buses runs straight on, and the others branch off below it.
    `starts` and `ends` must lead from the sources to all buses. In a tree no two lines cross.
    """
    root = count  # one more point, which supplies all the sources
    pairs = np.append(starts, np.full(len(sources), root)), np.append(ends, sources)
    graph = sparse.coo_array((np.ones(len(pairs[0])), pairs), shape=(count + 1, count + 1))
    order, parents = sparse.csgraph.breadth_first_order(graph, root, directed=False)
    supplied, children = np.ones(count + 1), defaultdict(list)
    for bus in order[:0:-1]:
        supplied[parents[bus]] += supplied[bus]
        children[parents[bus]].append(bus)
    x, y, free_row = np.zeros((3, count + 2))
    waiting = [(root, 0)]
    while waiting:
        bus, first = waiting.pop()
        run = [bus]
        while children[run[-1]]:
            *others, largest = sorted(children[run[-1]], key=lambda child: supplied[child])
            # The last to wait is drawn first, so the far branches lie above the near ones.
            waiting += [(child, first + len(run)) for child in reversed(others)]
            run.append(largest)
        columns = slice(max(first - 1, 0), first + len(run))
        row = free_row[columns].max()
        free_row[columns] = row + 1
        x[run], y[run] = np.arange(len(run)) + first - 1, -row
    return x[:count], y[:count]
