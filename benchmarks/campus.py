"""The campus's augmented winter day, solved to a gap of 0.5 % and to the paper's 0.15 %.

Run it with: .venv/bin/python benchmarks/campus.py
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import hubtariff
from hubtariff.data.examples import write_example


def timed(path: Path, gap: float) -> tuple[float, dict[str, float]]:
    scenario, start = hubtariff.load(path, {"solver.gap": gap}), time.process_time()
    summary = hubtariff.dispatch(scenario).summary
    return time.process_time() - start, summary


def main() -> None:
    with TemporaryDirectory() as folder:
        path = write_example(Path(folder), "campus")
        timed(path, 1)  # builds the model, which the timed solves then share
        for gap in (0.005, 0.0015):
            seconds, summary = timed(path, gap)
            print(
                f"asked {gap:.2%}: reached {summary['gap']:.3%} in {seconds:.1f} CPU-s, "
                f"cost {summary['objective']:.4f}"
            )
    print("the paper: 0.15 % in 30 s, with Gurobi, on its own loads and machine")


if __name__ == "__main__":
    main()
