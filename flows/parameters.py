"""What the parameters of all flows share."""

from collections.abc import Callable
from datetime import UTC, datetime
from inspect import cleandoc
from pathlib import Path
from typing import Annotated, Any, ParamSpec

from prefect import Flow, flow, get_client
from prefect.context import FlowRunContext
from pydantic import WithJsonSchema

Place = Annotated[str | Path, WithJsonSchema({"type": "string"})]
"""A path or an fsspec URL, which a Path alone would garble. Prefect's form shows one text field."""

P = ParamSpec("P")
_SHARED = """Args:
    scenario: The scenario file. Where it is optional, the default is the synthetic example.
    out: The folder or fsspec URL for the results. A deployment's run makes a folder in it.
    overrides: Changes to the scenario, each as KEY=VALUE.
    cache: The folder or URL for finished solves. Without one, the user's cache folder."""


def study_flow(function: Callable[P, dict[str, Any]]) -> Flow[P, dict[str, Any]]:
    """A flow whose docstring need not describe the four parameters that all have.

    Their names must still stand in each signature, from which Prefect makes a deployment's form.
    """
    about, _, own = cleandoc(function.__doc__ or "").partition("\n\nArgs:")
    function.__doc__ = f"{about}\n\n{_SHARED}{own}"
    return flow(name=f"hubtariff-{function.__name__}", persist_result=False)(function)


def due() -> datetime:
    """When this run was scheduled, however late it started.

    Called from another flow, it is that flow's time, since a subflow is due when it is called.
    """
    context = FlowRunContext.get()
    if context is None or context.flow_run is None:
        return datetime.now(UTC)
    run = context.flow_run
    with get_client(sync_client=True) as client:
        while run.parent_task_run_id and not run.deployment_id:
            caller = client.read_task_run(run.parent_task_run_id).flow_run_id
            if caller is None:
                break
            run = client.read_flow_run(caller)
    return run.expected_start_time or datetime.now(UTC)
