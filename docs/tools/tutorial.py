"""Follows the tutorial, and writes its output and pictures into the page."""

import re
import textwrap
from pathlib import Path
from tempfile import TemporaryDirectory

from browser_rig import chromium
from tutorial_rig import DOCS, PAGE, follow

CHARTS = {
    "map": ("today", "The grid at its worst"),
    "loading": ("sweep", "What the tariffs do to the grid"),
    "bills": ("sweep", "Who pays more"),
}
_WIDTH = 100


def write_output(printed: list[str], folder: Path) -> None:
    """Into the `text` block, if any, that follows each block of commands."""
    outputs = iter(printed)

    def filled(found: re.Match[str]) -> str:
        lines = next(outputs).replace(f"{folder}/", "").splitlines()
        wrapped = (textwrap.fill(x.rstrip(), _WIDTH, subsequent_indent="  ") for x in lines)
        return found[1] + "\n\n```text\n{}\n```".format("\n".join(wrapped)) * bool(found[2])

    blocks = re.compile(r"(```sh\n.*?```)(\n\n```text\n.*?```)?", re.DOTALL)
    PAGE.write_text(blocks.sub(filled, PAGE.read_text("utf-8")), "utf-8")


def write_pictures(results: Path) -> None:
    with chromium() as new_page, new_page(viewport={"width": 900, "height": 900}) as page:
        for name, (study, heading) in CHARTS.items():
            page.goto((results / study / "report.html").as_uri())
            section = page.locator("section", has=page.get_by_role("heading", name=heading))
            section.scroll_into_view_if_needed()
            section.locator(".main-svg").first.wait_for()
            section.screenshot(path=DOCS / "tutorial" / f"{name}.png")


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        folder = Path(name).resolve()
        write_output(follow(folder)[0], folder)
        write_pictures(folder / "results")
