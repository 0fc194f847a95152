"""Day-ahead, carbon-aware distribution tariffs for networks of energy hubs.

The public API is the names in `__all__`, the command line, and the flows that prefect.yaml deploys.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hubtariff.data.common.errors import (
    HubtariffError,
    InputError,
    NoSolutionError,
    NotAvailableError,
)
from hubtariff.data.results.convergence import NotConvergedError
from hubtariff.data.series.web import tokens

if TYPE_CHECKING:
    from hubtariff.api import (
        Publication,
        Sweep,
        check,
        dispatch,
        elastic,
        game,
        init,
        load,
        open_results,
        publish,
        read,
        save,
        schema,
        simulate,
        structures,
        sweep,
    )
    from hubtariff.data.results.result import Result
    from hubtariff.data.schema.scenario import Scenario
    from hubtariff.operations import cache_entries, deployments, prune_cache, serve

__all__ = [
    "HubtariffError",
    "InputError",
    "NoSolutionError",
    "NotAvailableError",
    "NotConvergedError",
    "Publication",
    "Result",
    "Scenario",
    "Sweep",
    "cache_entries",
    "check",
    "deployments",
    "dispatch",
    "elastic",
    "game",
    "init",
    "load",
    "open_results",
    "prune_cache",
    "publish",
    "read",
    "save",
    "schema",
    "serve",
    "simulate",
    "structures",
    "sweep",
]
_OPERATIONS = ("cache_entries", "deployments", "prune_cache", "serve")


def _read_secret(name: str) -> str:
    from hubtariff.tasks.secrets import read_secret  # late, since few scenarios need Prefect for it

    return read_secret(name)


tokens.read_secret = _read_secret


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `hubtariff --help` does not wait for pandas and xarray.
    if name in __all__:
        module = "operations" if name in _OPERATIONS else "api"
        return getattr(import_module(f"hubtariff.{module}"), name)
    raise AttributeError(f"module 'hubtariff' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
