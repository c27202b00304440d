import csv
import os
import re
import shutil
import subprocess

import pytest

import sths
from tests.small_cases import levelling_case

NAME = r'=a_b&<script>document.title="hit"</script>|$\frac%#{~^é日'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    methods = [{"method": "de", "name": NAME}, {"method": "pso", "name": "_hidden[*"}, "qpso"]
    cases = ["h4t1", levelling_case().replace(name="=<i>_&$x$")]
    sths.compare(cases, methods, runs=5, evaluations=3000, out=out)
    return out


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def test_csv_and_markdown_keep_names_as_text(folder):
    for name in "summary.csv", "runs.csv":
        with (folder / name).open(newline="", encoding="utf-8") as file:
            assert next(csv.DictReader(file))["method"] == f"'{NAME}"
    markdown = (folder / "summary.md").read_text(encoding="utf-8")
    assert r"=a\_b&amp;&lt;script&gt;" in markdown
    assert "<script>" not in markdown


def test_latex_compiles(folder):
    command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "summary.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout


def test_the_page_is_self_contained_and_has_every_part(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    assert page.count("<img") == 6
    for part in "IChOA", "922,916.97", "sths compare", "numba", "Friedman":
        assert part in page


def test_the_page_in_a_browser(folder, tmp_path):
    """A copy with a probe added, which reports what the browser made of it."""
    probe = """<script>onload = () => document.body.textContent = JSON.stringify([
        document.title == "hit", [...document.images].filter(i => i.naturalWidth > 0).length,
        [...document.querySelectorAll("td")].some(c => c.textContent.startsWith("=a_b&<script>"))
    ])</script>"""
    page = tmp_path / "page.html"
    # Without its policy against scripts, so that the probe runs, and any smuggled script would too.
    text = (folder / "report.html").read_text(encoding="utf-8")
    page.write_text(text.replace("Content-Security-Policy", "none") + probe, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    flags += " --disable-background-networking --disable-component-update"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    command = [program("chromium"), *flags.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run([*command, page.as_uri()], capture_output=True, text=True, timeout=120)
    assert "[false,6,true]" in done.stdout
