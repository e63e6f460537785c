"""A CSV file with a row for each run, which survives crashes and can be shared.

Rows are only appended, under a lock. Nothing is removed but a last row that a crash cut short.
"""

import csv
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from operator import itemgetter
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from .._support.checks import file_path
from .._support.files import locked, retrying
from . import rows
from .measure import differences
from .request import SETTING, Row
from .spreadsheet import Line, Spreadsheet
from .values import exact, storable

Group = tuple[str, str]  # the names of a measure and of a draw

# Other programs take a file with such a name for something else than plain text.
NOT_CSV = re.compile(r"\.(t?gz|bz2|xz|zst|zip|7z|tar|xlsx?|ods|parquet|feather|h5|hdf5|np[yz]|pkl)")
TAIL = 200  # bytes; a file that still has these in their place has only been appended to
run_key = itemgetter(*(name for name in SETTING if name not in ("draw", "max_time")))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Name the store in any error about its content."""
    try:
        yield
    except (ValueError, csv.Error) as error:
        raise ValueError(f"cannot use the store {path}, which is left as it is: {error}") from None


class Store:
    """The rows of a file, read as those of a measure with these columns.

    `groups` has the intact ones by `Group`, `run_key` and `max_time`. `damaged` has the others.
    """

    def __init__(self, path: str | PathLike[str], columns: Mapping[str, type]) -> None:
        self.path = file_path("store", path).resolve()
        self.columns = {name: storable(name, kind) for name, kind in columns.items()}
        if "format" in columns:
            raise ValueError("a store keeps the column 'format' for itself; rename that field")
        if not self.path.exists() and NOT_CSV.fullmatch(suffix := self.path.suffix.lower()):
            raise ValueError(f"a store is plain text: end its name in .csv, not {suffix}")
        # There is no lock here, so that a read-only store opens.
        self._load(retrying(self.path.read_bytes) if self.path.exists() else b"")

    def _load(self, content: bytes) -> None:
        """Read the whole file, and note how far it is sound and what a new row must follow."""
        self.groups: dict[Group, dict[tuple, dict[float, Row]]] = {}
        self.damaged: list[rows.Entry] = []
        header = ",".join([*self.columns, "format"]).encode() + b"\n"
        self._size, self._lacking = len(content), b""
        if header.startswith(content) or not content.strip():  # new, or torn in its header
            self._size, self._lacking, content = 0, header, header
        with reading(self.path):
            self._sheet = sheet = Spreadsheet(content)
            if rows.drop_torn(sheet, content):
                self._size = max(content.rfind(b"\n"), content.rfind(b"\r")) + 1
            elif not content.endswith((b"\n", b"\r")):
                self._lacking = sheet.ending.encode()
            self._take(sheet.lines)
        self._tail = b"" if self._lacking else content[: self._size][-TAIL:]

    def _take(self, lines: Iterable[Line]) -> None:
        for entry in rows.entries(self._sheet, lines, self.columns):
            if not entry.intact:
                self.damaged.append(entry)
                continue
            runs = self.groups.setdefault((entry.measure, entry.row["draw"]), {})
            attempts = runs.setdefault(run_key(entry.row), {})
            earlier = attempts.setdefault(entry.row["max_time"], entry.row)
            if earlier is not entry.row and (changed := differences(earlier, entry.row)):
                raise ValueError(f"line {entry.line} repeats a run, but its {changed}")

    @contextmanager
    def _appending(self) -> Iterator[BinaryIO]:
        """The open file, locked, with what other jobs have written to it taken in."""
        with locked(self.path), retrying(self.path.open, "a+b") as file:
            file.seek(self._size - len(self._tail))
            rest = file.read()
            if self._tail and rest.startswith(self._tail) and rest.endswith((b"\n", b"\r")):
                with reading(self.path):
                    self._take(self._sheet.added_lines(rest[len(self._tail) :]))
                self._size, self._tail = file.tell(), rest[-TAIL:]
            else:
                file.seek(0)
                self._load(file.read())
            yield file

    def check_writable(self) -> None:
        """Fail now, and not after the first run."""
        with self._appending():
            pass

    def exactly(self, row: Row) -> Row:
        """A row in the types of its columns. Raises ValueError if that would change a value."""
        return {name: exact(name, row[name], kind) for name, kind in self.columns.items()}

    def attempts(self, group: Group, run: Row) -> dict[float, Row]:
        """The rows of one run, by their `max_time`."""
        return self.groups.get(group, {}).get(run_key(run), {})

    def add(self, measure: str, row: Row) -> None:
        """Write a row to disk, unless another job has already done so."""
        row = self.exactly(row)
        with self._appending() as file:
            if row["max_time"] not in self.attempts((measure, row["draw"]), row):
                if file.tell() > self._size:
                    file.truncate(self._size)
                file.write(self._lacking + rows.to_line(self._sheet, measure, row))
                file.flush()
                os.fsync(file.fileno())
