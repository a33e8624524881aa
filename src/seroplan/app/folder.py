"""One visitor's files, which go when the visitor does."""

import re
import shutil
import tempfile
from collections.abc import AsyncIterator
from itertools import count
from pathlib import Path

from seroplan.core.errors import InputError
from seroplan.report.formats import printable

MOST_FILE_BYTES, MOST_BYTES, MOST_FILES = 50_000_000, 200_000_000, 100
_LONGEST_NAME = 120


def too_large(name: str) -> str:
    return f"{name} is over {MOST_FILE_BYTES / 1e6:g} MB, the most that this page takes. Keep only the rows that you need."


class Folder:
    def __init__(self, parent: Path) -> None:
        self.path = Path(tempfile.mkdtemp(dir=parent))
        self._numbers, self._bytes = count(), 0
        # In JSON, Windows's separator is doubled.
        self._prefix = re.compile(
            r"[\\/]+".join([*map(re.escape, re.split(r"[\\/]", str(self.path))), r"\d+", ""])
        )

    async def receive(self, name: str, chunks: AsyncIterator[bytes]) -> Path:
        """Each file has a folder of its own, so it keeps its name and overwrites nothing."""
        name, number, size = _safe(name), next(self._numbers), 0
        full = InputError("This visit has no room for more files. Download your study, and reload the page.")
        if number >= MOST_FILES:
            raise full
        path = self.path / str(number) / name
        path.parent.mkdir()
        try:
            with path.open("wb") as file:
                async for chunk in chunks:
                    size, self._bytes = size + len(chunk), self._bytes + len(chunk)
                    if size > MOST_FILE_BYTES:
                        raise InputError(too_large(name))
                    if self._bytes > MOST_BYTES:
                        raise full
                    file.write(chunk)
        except BaseException:
            self._bytes -= size
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        return path

    def unplaced(self, text: str) -> str:
        """With files called by their names, and not by where the server keeps them."""
        return self._prefix.sub("", text)

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)


def _safe(name: str) -> str:
    """A name that any system can unpack, and that stays in its folder."""
    name = re.sub(r'[<>:"|?*]', "_", printable(re.split(r"[/\\]", name)[-1])).strip(" .")
    return name.encode()[-_LONGEST_NAME:].decode(errors="ignore") or "table"
