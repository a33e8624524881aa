"""Commands that work on study files."""

import json as json_text
from pathlib import Path

import seroplan
from seroplan import examples
from seroplan.cli.options import Json, Workers
from seroplan.cli.output import naming_flags, show, tell, working
from seroplan.core.errors import InputError

_RUNNING = "Running the study (the first simulation on a machine also compiles the engine)"


def demo(name: str = "measles", /, *, out: Path = Path("seroplan-demo"), json: Json = False) -> None:
    """Run a packaged study, and write its report.

    Args:
        name: measles, from Anderson & May 1985; gay-1994, on the risk of an epidemic; or rubella.
        out: The folder for the outputs. By default, seroplan-demo.
    """
    run(examples.demo(name), out=out, json=json)


def init(folder: Path, /, *, disease: str = "measles", json: Json = False) -> None:
    """Write a commented study.toml to start from.

    Args:
        folder: Where to write it. An existing study is never overwritten.
        disease: measles (the default), mumps or rubella.
    """
    from seroplan.report.files import replace_files

    path = folder / "study.toml"
    with naming_flags():
        text = examples.starter(disease)
    if path.exists():
        raise InputError(f"{path} already exists, and is left as it is. Choose another folder.")
    replace_files(folder, {path.name: text.encode()})
    if json:
        print(json_text.dumps({"study": str(path), "warnings": []}))
    else:
        print(f"Wrote {path}. Put your own figures in it, then: seroplan run {path}")


def run(study: Path, /, *, out: Path = Path("results"), workers: Workers = None, json: Json = False) -> None:
    """Run a study, and write report.html, results.json and tables.

    Args:
        study: The study's TOML file.
        out: The folder for the outputs. By default, results.
    """
    with working(_RUNNING):
        result = seroplan.run(study, out=out, workers=workers)
    show(result, json=json)
    tell(f"The report is {out / 'report.html'}")


def simulate(study: Path, /, *, workers: Workers = None, json: Json = False) -> None:
    """Simulate a study's policies, without writing files.

    Args:
        study: The study's TOML file.
    """
    from seroplan.study.pipeline import Pipeline

    with working(_RUNNING):
        result = Pipeline(study, workers).run(always_simulate=True).simulation
    assert result is not None
    show(result, json=json)
