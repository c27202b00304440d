"""The guides' commands and code, run in order as a reader would."""

import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import sths
from sths.cli import app

ROOT = Path(__file__).parents[1]
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
#: A block that follows "Save this as `NAME`" is a file; `sh` and `python` blocks are run.
BLOCK = re.compile(r"(?:[Ss]ave this as\s`([^`]+)`[^`]*)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("guide", GUIDES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_guide_runs(guide, tmp_path):
    shutil.copytree(ROOT / "systems" / "data", tmp_path / "systems" / "data")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shown = ""
    for name, language, text in BLOCK.findall(guide.read_text(encoding="utf-8")):
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
        elif language == "toml":  # a part of the file that the guide wrote out
            written = "".join(path.read_text("utf-8") for path in tmp_path.glob("*.toml"))
            assert set(text.splitlines()) <= set(written.splitlines())
        elif language == "text":
            assert all(line.strip() in shown for line in text.splitlines()), shown
        else:
            command = {"sh": ["bash", "-ec"], "python": [sys.executable, "-P", "-c"]}[language]
            options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
            done = subprocess.run([*command, text], capture_output=True, **options)
            assert done.returncode == ("exits with 1" in text), done.stderr
            shown = done.stdout


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), (file, anchor)
    for path in re.findall(r"`((?:systems|nlp_models|metaheuristics|tests)/[a-z_/.]*)`", text):
        assert (ROOT / path).exists(), path


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [
        page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme
    ] == []


def baselines(page):
    table = page.read_text(encoding="utf-8").split("<!-- baselines -->")[1].split("<!--")[0]
    header, _, *rows = (line.strip("| ").split(" | ") for line in table.strip().splitlines())
    return {row[0].strip("`"): dict(zip(header, row, strict=True)) for row in rows}


def test_the_baselines_cover_every_case_and_agree_with_the_checker_and_the_readme():
    rows = baselines(ROOT / "docs" / "results" / "baselines.md")
    assert list(rows) == sths.cases()
    for name, row in rows.items():
        bound, cost = (float(row[key].replace(",", "")) for key in ("bound", "our cost"))
        best = sths.verify(sths.load_case(name), sths.best_known(name)).cost
        assert row["best known"] == f"{best:,.2f}"
        assert float(row["certified"].replace(",", "")) <= bound <= best <= cost + 0.005
    assert all(row.items() <= rows[name].items() for name, row in baselines(PAGES[0]).items())


def test_the_citation_is_of_this_version():
    assert f"\nversion: {version('sths')}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_references_name_everything_public():
    api, commands = (
        (ROOT / "docs" / "reference" / name).read_text("utf-8")
        for name in ("api.md", "commands.md")
    )
    assert [name for name in sths.__all__ if f"`{name}" not in api] == []
    assert [c.name for c in app.registered_commands if f"`sths {c.name}" not in commands] == []
