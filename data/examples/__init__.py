"""The bundled examples: each YAML file here, with the data files that start with its name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.common.files import prepare_folder, write_files
from hubtariff.data.examples.live import on_live_data
from hubtariff.data.examples.synthetic import synthetic_winter

_SERIES = "synthetic_series.csv"


def example_names() -> list[str]:
    names = (file.name for file in files(__name__).iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


def write_example(
    folder: Path, name: str = "three_hubs", *, live: tuple[str, str] | None = None
) -> Path:
    """Write the scenario, with the synthetic series if it uses them, and give its path.

    `live` is a bidding zone and a place, whose real series take the synthetic ones' place.
    """
    if name not in example_names():
        raise InputError(f"no example is called '{name}'; choose from {', '.join(example_names())}")
    contents = {"scenario.yaml": files(__name__).joinpath(f"{name}.yaml").read_bytes()}
    if live:
        contents["scenario.yaml"] = on_live_data(contents["scenario.yaml"].decode(), *live).encode()
    if _SERIES.encode() in contents["scenario.yaml"]:
        contents[_SERIES] = synthetic_winter().to_csv(lineterminator="\n").encode()
    for file in files(__name__).iterdir():
        if file.name.startswith(f"{name}_") and file.name.endswith((".csv", ".json")):
            contents[file.name.removeprefix(f"{name}_")] = file.read_bytes()
    return write_new(folder, contents)


def write_new(folder: Path, contents: Mapping[str, bytes]) -> Path:
    """Write a scenario's files, unless that would change one, and give the scenario's path."""
    prepare_folder(folder, "the example")
    refuse(
        f"{folder / name}: exists already and is left as it is; choose another folder"
        for name, content in contents.items()
        if (folder / name).exists() and not (name == "grid.json" and _holds(folder / name, content))
    )
    write_files(folder, contents)
    return folder / "scenario.yaml"


def _holds(file: Path, content: bytes) -> bool:
    return file.is_file() and file.read_bytes() == content


@contextmanager
def scenario_or_example(path: Path | None) -> Iterator[Path]:
    if path is not None:
        yield path
        return
    with TemporaryDirectory(prefix="hubtariff-example-") as folder:
        yield write_example(Path(folder))
