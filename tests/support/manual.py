"""Read the manual's pages, and follow one as its reader would."""

import io
import re
import shlex
from contextlib import redirect_stdout
from pathlib import Path

import seroplan

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
GUIDES = sorted(DOCS.glob("*guide*.md"))

_BLOCK = re.compile(r'^```(\w+)(?: title="?([^"\s]+)"?)?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def text(page):
    return page.read_text(encoding="utf-8")


def examples(page, language):
    """The blocks that are not files."""
    return [body for kind, name, body in _BLOCK.findall(text(page)) if kind == language and not name]


def save_files(*pages):
    for page in pages:
        for _, name, body in _BLOCK.findall(text(page)):
            if name:
                Path(name).write_text(body, encoding="utf-8")


def shell_lines(page):
    lines = "".join(examples(page, "sh")).replace("\\\n", "").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def follow(page, command):
    """Run the page's commands, studies and Python in the current folder."""
    for program, *arguments in shell_lines(page):
        if program == "seroplan" and arguments[0] != "serve":
            status, _, errors = command(*arguments)
            assert status == 0, errors
    for study in examples(page, "toml"):
        Path("example.toml").write_text(study, encoding="utf-8")
        assert seroplan.run("example.toml").to_dict()["format"] == 1
    with redirect_stdout(io.StringIO()):
        exec("\n".join(examples(page, "python")), {})
