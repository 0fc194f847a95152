"""Tokens that are kept as secret blocks on a Prefect server."""

import httpx
from prefect.blocks.system import Secret
from prefect.settings import get_current_settings

from hubtariff.data.common.errors import InputError


def read_secret(name: str) -> str:
    if not get_current_settings().api.url:
        raise InputError(f"`token`: set PREFECT_API_URL to the server that has the secret {name}")
    try:
        block = Secret.load(name, _sync=True)  # type: ignore[call-arg]
    except ValueError:
        raise InputError(f"`token`: the Prefect server has no secret called {name}") from None
    except (httpx.HTTPError, RuntimeError) as error:
        cause = type(error).__name__
        raise InputError(f"`token`: the Prefect server did not give {name} ({cause})") from None
    assert isinstance(block, Secret)
    return str(block.get())
