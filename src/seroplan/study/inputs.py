"""The files that a study reads."""

import hashlib
from pathlib import Path
from typing import Any

from seroplan.readers.text import read_bytes
from seroplan.study.source import Place, StudySource


def checksum(path: Path, option: str | None = None) -> str:
    return hashlib.sha256(read_bytes(path, option)).hexdigest()


class Inputs:
    """Finds each file beside the study, and keeps its checksum."""

    def __init__(self, source: StudySource) -> None:
        self._source = source
        self.checksums = {source.path.name: checksum(source.path)}
        self.paths = [source.path.resolve()]

    def file(self, section: str | Place, key: str, name: str) -> Path:
        path = self._source.path.parent / name
        with self._source.pointing_to((section,) if isinstance(section, str) else section):
            self.checksums[Path(name).name if Path(name).is_absolute() else name] = checksum(path, key)
        self.paths.append(path.resolve())
        return path

    def with_files(self, section: str | Place, options: dict[str, Any], *keys: str) -> dict[str, Any]:
        """The options, with those of these keys that are text taken as files."""
        return options | {
            key: self.file(section, key, options[key]) for key in keys if isinstance(options.get(key), str)
        }
