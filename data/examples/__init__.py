"""The bundled example."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from hubtariff.data.errors import refuse
from hubtariff.data.examples.synthetic import synthetic_winter
from hubtariff.data.files import prepare_folder, write_files


def write_example(folder: Path) -> Path:
    """Write the scenario and its synthetic series, and give the scenario's path."""
    contents = {
        "scenario.yaml": files(__name__).joinpath("three_hubs.yaml").read_bytes(),
        "synthetic_series.csv": synthetic_winter().to_csv(lineterminator="\n").encode(),
    }
    prepare_folder(folder, "the example")
    refuse(
        f"{folder / name}: exists already and is left as it is; choose another folder"
        for name in contents
        if (folder / name).exists()
    )
    write_files(folder, contents)
    return folder / "scenario.yaml"


@contextmanager
def scenario_or_example(path: Path | None) -> Iterator[Path]:
    if path is not None:
        yield path
        return
    with TemporaryDirectory(prefix="hubtariff-example-") as folder:
        yield write_example(Path(folder))
