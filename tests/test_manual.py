"""The guides' commands and code, run in order as a reader would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sths
from sths.commands import app

ROOT = Path(__file__).parents[1]
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
#: A block that follows "Save this as `NAME`" is a file; `sh` and `python` blocks are run.
BLOCK = re.compile(r"(?:[Ss]ave this as\s`([^`]+)`[^`]*)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("guide", GUIDES, ids=lambda path: path.stem)
def test_guide_runs(guide, tmp_path):
    shutil.copytree(ROOT / "systems" / "data", tmp_path / "systems" / "data")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shown = ""
    for name, language, text in BLOCK.findall(guide.read_text(encoding="utf-8")):
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
        elif language == "text":
            assert all(line.strip() in shown for line in text.splitlines()), shown
        else:
            command = {"sh": ["bash", "-ec"], "python": [sys.executable, "-P", "-c"]}[language]
            options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
            done = subprocess.run([*command, text], capture_output=True, **options)
            assert done.returncode == ("exits with 1" in text), done.stderr
            shown = done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_references_name_everything_public():
    api, commands = (
        (ROOT / "docs" / "reference" / name).read_text("utf-8")
        for name in ("api.md", "commands.md")
    )
    assert [name for name in sths.__all__ if f"`{name}" not in api] == []
    assert [c.name for c in app.registered_commands if f"`sths {c.name}" not in commands] == []
