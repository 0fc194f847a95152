"""The tables of keys, and the pages as a site."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from hubtariff.data.schema.json_schema import scenario_schema

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
keys = SimpleNamespace(**runpy.run_path(str(DOCS / "tools" / "keys.py")))


def test_the_tables_of_keys_are_current_and_leave_none_out():
    """Rewrite them with: make keys"""
    pages = keys.pages()
    assert [page.name for page, text in pages.items() if text != page.read_text("utf-8")] == []
    shown = {
        x for text in pages.values() for names in keys.TABLE.findall(text) for x in names.split()
    }
    assert shown == set(keys.sections())


def test_an_editor_is_told_what_each_key_means():
    schema = scenario_schema()
    sections = {**schema["$defs"], "": schema, "customers": schema["properties"]["customers"]}
    described = {
        f"{name}.{key}": "description" in keys
        for name, section in sections.items()
        for key, keys in section.get("properties", {}).items()
        if key != "type"
    }
    assert [key for key, is_described in described.items() if not is_described] == []
    assert described["TariffSpec.band_surcharge"]


def test_each_page_is_in_the_navigation_and_the_readme():
    pages = {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")}
    assert set(re.findall(r"[\w/]+\.md", (ROOT / "mkdocs.yml").read_text())) == pages
    linked = re.findall(r"\]\(docs/([\w/]+\.md)", (ROOT / "README.md").read_text("utf-8"))
    assert {*linked, "index.md"} == pages


def test_the_pages_that_the_source_names_exist():
    folders = ("app", "flows", "tasks", "models", "data", "benchmarks")
    files = [
        file for x in folders for file in (ROOT / x).rglob("*") if file.suffix in (".py", ".yaml")
    ]
    named = {x for file in files for x in re.findall(r"docs/[\w/]+\.md", file.read_text("utf-8"))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def build(folder, more=""):
    """With the README as one more page, so that its links are checked too."""
    shutil.copy(ROOT / "mkdocs.yml", folder)
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    (shutil.copytree(DOCS, folder / "docs") / "front.md").write_text(readme + more, "utf-8")
    command = [sys.executable, "-m", "zensical", "build", "--strict"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    done = build(folder := tmp_path_factory.mktemp("site"))
    assert done.returncode == 0, done.stderr
    return folder / "build" / "site"


@pytest.mark.slow
def test_the_site_builds_with_no_dead_link(site):
    assert (site / "reference" / "scenario" / "index.html").exists()


@pytest.mark.slow
def test_a_dead_anchor_fails_the_build(tmp_path):
    done = build(tmp_path, "\n[Nowhere](speed.md#nowhere)\n")
    assert (done.returncode, "anchor does not exist" in done.stderr) == (1, True)


def test_the_search_finds_a_key_and_asks_no_other_host(site, browser):
    hosts = set()

    def from_disk(route):
        address = urlsplit(route.request.url)
        hosts.add(address.hostname)
        file = site / re.sub("/$", "/index.html", address.path)[1:]
        return route.fulfill(path=file) if file.is_file() else route.abort()

    with browser() as page:
        page.context.route("**/*", from_disk)
        page.goto("http://127.0.0.1/architecture/")
        page.click(".md-search__button")
        page.get_by_role("combobox").fill("band_floor_kw")
        page.locator("a[href*='reference/scenario/'][href$='#tariff']").first.wait_for()
    assert hosts == {"127.0.0.1"}
