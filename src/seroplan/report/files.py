"""Write a study's outputs, all or none."""

import contextlib
import json
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from seroplan.core.errors import InputError
from seroplan.core.result import Result
from seroplan.report import outline, page
from seroplan.report.formats import printable
from seroplan.report.sections import fit, plan, risk, series, simulation, threshold
from seroplan.study.result import StudyResult

#: Every table that a study can write. Those that a run does not write are stale, and are removed.
TABLES = (
    *(f"fit_{name}" for name in (*fit.FILES, "groups")),
    "precision_data",
    "precision_foi",
    "threshold",
    *(f"threshold_{name}" for name in threshold.FILES),
    "contacts",
    *(f"series_{name}" for name in series.FILES),
    "calibration",
    "classic",
    *(f"risk_{name}" for name in risk.FILES),
    *(f"simulate_{name}" for name in simulation.FILES),
    *(f"plan_{name}" for name in plan.FILES),
    "uncertainty",
    "places",
)
_NETCDF = "tables/simulate.nc"


def as_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False)


def as_csv(table: pd.DataFrame) -> bytes:
    words = table.select_dtypes(exclude="number")
    text = table.assign(**{str(name): words[name].map(_inert) for name in words}).to_csv(
        index=False, header=[str(_inert(name)) for name in table.columns], lineterminator="\n"
    )
    # Excel reads UTF-8 only with a byte-order mark, which trips other readers, so it is added at need.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def save(result: StudyResult, folder: Path) -> None:
    tables = {name: t for stage in outline.stages(result) for name, t in outline.section(stage).files.items()}
    contents: dict[str, bytes | None] = dict.fromkeys([_NETCDF, *(f"tables/{name}.csv" for name in TABLES)])
    if (simulated := result.simulation) is not None:
        tables |= simulation.files(simulated)
        contents[_NETCDF] = bytes(simulated.to_dataset().to_netcdf(engine="scipy"))
        if (named := result._study.get("simulation", {})).get("country"):
            where = {key: named.get(key) for key in ("country", "country_name")}
            parts = {name: simulated.to_vimc(name, **where) for name in simulated.policies}
            tables["simulate_vimc"] = pd.concat(parts, names=["scenario"]).reset_index("scenario")
    contents |= {f"tables/{name}.csv": as_csv(table) for name, table in tables.items()}
    contents |= {"report.html": page.report(result).encode(), "results.json": f"{as_json(result)}\n".encode()}
    replace_files(folder, contents, keep=result._paths)


def replace_files(folder: Path, contents: Mapping[str, bytes | None], *, keep: Iterable[Path] = ()) -> None:
    """Write each file, or remove it where its contents are None. Any failure restores them all."""
    inputs = {path.resolve() for path in keep}
    for name in contents:
        if (folder / name).resolve() in inputs:
            raise InputError(f"{folder / name} is an input, and would be overwritten. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".seroplan-", dir=folder) as staging:
            _swap(folder, Path(staging), contents)
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write to {error.filename2 or error.filename or folder}: {reason}. If a file is open in "
            "another program, close it. Earlier outputs are as they were."
        ) from None


def _swap(folder: Path, staging: Path, contents: Mapping[str, bytes | None]) -> None:
    moves = [(folder / name, staging / f"new-{n}", staging / f"old-{n}") for n, name in enumerate(contents)]
    for (target, new, old), data in zip(moves, contents.values(), strict=True):
        if data is not None:
            target.parent.mkdir(exist_ok=True)
            new.write_bytes(data)
        if target.exists():
            shutil.copy2(target, old)
    begun = []
    try:
        # Each step is a rename, so even a process that is killed outright leaves every file whole.
        for target, new, old in moves:
            begun.append((target, old))
            _move_or_remove(new, target)
    except BaseException:
        for target, old in begun:
            with contextlib.suppress(OSError):
                _move_or_remove(old, target)
        raise


def _move_or_remove(source: Path, target: Path) -> None:
    if source.exists():
        source.replace(target)
    else:
        target.unlink(missing_ok=True)
