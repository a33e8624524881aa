"""The manual's examples run, its links lead somewhere, and it names every study key."""

import re
import shlex
from pathlib import Path

import pytest

import seroplan
from seroplan.study.schema import SECTIONS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:sh|python|toml)")], ids=lambda p: p.name
)
def test_the_examples_run(page, command):
    for table in (
        table
        for each in PAGES
        for table in re.findall(r"```csv title=(\S+)\n(.*?)```", each.read_text("utf-8"), re.S)
    ):
        Path(table[0]).write_text(table[1])
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if line.startswith("seroplan"):
            status, _, errors = command(*shlex.split(line, comments=True)[1:])
            assert status == 0, errors
    for study in blocks(page, "toml"):
        Path("example.toml").write_text(study)
        assert seroplan.run("example.toml").to_dict()["format"] == 1
    exec("\n".join(blocks(page, "python")), {"survey": "survey.csv"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_pages_and_headings(page):
    for name, heading in re.findall(r"\]\(([\w/.]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        text = (page.parent / name if name else page).read_text(encoding="utf-8").lower()
        assert not heading or f"# {heading}\n" in re.sub(r"(?<!#) ", "-", text)


def test_every_study_key_is_documented():
    manual = (ROOT / "docs" / "study.md").read_text(encoding="utf-8")
    for section, model in SECTIONS.items():
        for name, field in model.model_fields.items():
            assert (*section, name) in SECTIONS or f"`{field.alias or name}`" in manual
