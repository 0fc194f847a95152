"""Settings for the processes that are ours alone. A library call changes none of them."""

import atexit
import gc
import os
import sys


def tune_own_process() -> None:
    """Call it before NumPy and Prefect are imported."""
    # Our matrices are tiny, and BLAS's idle threads would spin on a core that a worker needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The imports make a million objects that live to the end. By default the collector walks
    # them again and again, and once more at the exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Where Dask is installed, xarray spends over a second on importing it, for no array of ours.
    # A worker first runs its user's imports, and an xarray among those has already found Dask.
    if "xarray" not in sys.modules:
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def admit_dask() -> None:
    """Call it before Dask is imported for a cluster."""
    if sys.modules.get("dask") is None:
        sys.modules.pop("dask", None)
