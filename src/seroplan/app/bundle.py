"""The download: the report, and the study and data that give it again."""

import io
import re
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from seroplan.app.draft import STUDY_NAME, Draft
from seroplan.app.folder import README, RESULTS, Folder
from seroplan.core.errors import InputError
from seroplan.core.languages import plain
from seroplan.study.result import StudyResult

_INSTRUCTIONS = f"""\
Open {RESULTS}/report.html in a browser. The figures behind it are in {RESULTS}/tables.

To get the same figures again, unpack everything into one folder, and there run seroplan {{version}}:

    seroplan run {STUDY_NAME} --out again

To carry on in the page, run `seroplan serve` and drop the zip file on it.
"""


@dataclass(frozen=True)
class Bundle:
    name: str
    archive: bytes
    report: str


def bundled(draft: Draft, result: StudyResult, folder: Folder) -> Bundle:
    """It holds only the files that the study read."""
    read = set(result._paths)
    contents = {name: path.read_bytes() for name, path in draft.files.items() if path.resolve() in read}
    for name in contents:
        if name.casefold() in (RESULTS, README.casefold()):
            raise InputError(f"The download has its own {name}. Give your file another name.")
    contents |= {
        STUDY_NAME: draft.text.encode(),
        README: _INSTRUCTIONS.format(version=result.version).encode(),
    }
    with tempfile.TemporaryDirectory(dir=folder.path) as out:
        result.save(out)
        for path in sorted(each for each in Path(out).rglob("*") if each.is_file()):
            data = path.read_bytes()
            if path.suffix in (".html", ".json"):
                data = folder.unplaced(data.decode()).encode()
            contents[f"{RESULTS}/{path.relative_to(out).as_posix()}"] = data
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, data in contents.items():
            packed.writestr(name, data)
    stem = "-".join(re.findall("[a-z0-9]+", plain(result.title).lower())[:6]) or "study"
    return Bundle(f"{stem}.zip", archive.getvalue(), contents[f"{RESULTS}/report.html"].decode())
