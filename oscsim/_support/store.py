"""A CSV file with one row per realization, which survives crashes and can be shared.

Rows are appended under a file lock. Each ends in the format's name, so one that a crash cut short
is known for what it is, and dropped. Nothing else in the file is ever discarded, except a run that
was cut off, once a longer run of the same realization replaces it.
"""

import csv
import math
import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from filelock import FileLock

from .files import write_atomically

Row = dict[str, Any]
Key = tuple[Any, ...]

FORMAT = "oscsim-1"
KINDS = {bool: "True or False", int: "a whole number", float: "a number", str: "one word"}


def _parse(text: str, kind: type) -> Any:
    if kind is bool:
        return {"true": True, "false": False}[text.lower()]
    if kind is str:
        return {True: text}[text.isidentifier()]
    value = float(text.replace("−", "-"))
    if math.isnan(value) or (kind is int and not value.is_integer()):
        raise ValueError
    return kind(value)


def _cells(line: bytes) -> list[str]:
    text = line.decode("utf-8-sig", errors="replace").strip("\r\n\0\x1a")
    return [cell.strip() for cell in next(csv.reader([text], skipinitialspace=True), [])]


def _outlasts(row: Row, other: Row) -> bool:
    return not other.get("reached", True) and (
        row["reached"] or row["max_time"] > other["max_time"]
    )


class Store:
    """The rows of one file. `key` names the columns that tell realizations apart."""

    def __init__(self, path: str | PathLike[str], columns: Mapping[str, type], key: list[str]):
        self.path, self.columns, self.key = Path(path).expanduser().resolve(), columns, key
        self.header = [*columns, "format"]
        self.rows: dict[Key, Row] = {}
        self._lines: list[bytes] = []  # as they stand in the file, but for a torn last one
        self._line_of: dict[Key, int] = {}
        self._seen: tuple[int, ...] = ()
        self._reload()  # needs no lock, so a read-only store opens

    def key_of(self, row: Row) -> Key:
        return tuple(row[name] for name in self.key)

    def _stamp(self) -> tuple[int, ...]:
        if not self.path.exists():
            return ()
        status = self.path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _refusal(self, cause: str) -> ValueError:
        return ValueError(f"cannot use the store {self.path}, which is left as it is: {cause}")

    def _reload(self) -> None:
        self._seen = self._stamp()
        content = self.path.read_bytes() if self._seen else b""
        if content.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" in content[:2]:
            raise self._refusal("it is UTF-16; save it as CSV in UTF-8")
        self.rows, self._line_of = {}, {}
        self._lines = content.splitlines(keepends=True)
        if ",".join(self.header).encode().startswith(content):  # empty, or torn in its header
            self._lines = []
        filled = [(at, cells) for at, cells in enumerate(map(_cells, self._lines)) if any(cells)]
        if filled:
            self._check_header(filled[0][1])
        for at, cells in filled[1:]:
            unfinished = len(cells) <= len(self.header) and not self._lines[at].endswith(b"\n")
            if at == len(self._lines) - 1 and unfinished and cells[-1] != FORMAT:
                if len(cells) < len(self.header) or FORMAT.startswith(cells[-1]):
                    self._lines.pop()
                    break
            self._remember(self._read_row(cells, at + 1), at)

    def _check_header(self, cells: list[str]) -> None:
        for mark, name in (";", "semicolons"), ("\t", "tabs"), ("|", "bars"):
            if mark in cells[0]:
                raise self._refusal(f"it is separated by {name}; save it with commas")
        if cells != self.header:
            found = ",".join(cells)[:200]
            raise self._refusal(f"its header must be {','.join(self.header)}, not {found!r}")

    def _read_row(self, cells: list[str], line: int) -> Row:
        if len(cells) != len(self.header):
            raise self._refusal(f"line {line} has {len(cells)} values, not {len(self.header)}")
        if cells[-1] != FORMAT:
            raise self._refusal(f"line {line} has format {cells[-1]!r}; this oscsim reads {FORMAT}")
        row = {}
        for (name, kind), text in zip(self.columns.items(), cells, strict=False):
            try:
                row[name] = _parse(text, kind)
            except (KeyError, ValueError):
                cause = f"line {line} has {name} = {text!r}, which must be {KINDS[kind]}"
                raise self._refusal(cause) from None
        return row

    def _remember(self, row: Row, at: int) -> None:
        key = self.key_of(row)
        known = self.rows.get(key)
        if known is None or _outlasts(row, known):
            self.rows[key], self._line_of[key] = row, at
        elif any(known.get(name) != row[name] for name in row if name != "max_time"):
            if not _outlasts(known, row):
                raise self._refusal(f"lines {self._line_of[key] + 1} and {at + 1} disagree")

    def lock(self) -> FileLock:
        """The lock that writers hold. Taking it shows whether the store can be written."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return FileLock(f"{self.path}.lock", timeout=120)

    def add(self, row: Row) -> None:
        """Write a row to disk, unless another job has already done so."""
        line = ",".join([*(str(row[name]) for name in self.columns), FORMAT]).encode() + b"\n"
        key = self.key_of(row)
        with self.lock():
            if self._stamp() != self._seen:
                self._reload()
            self._seen = ()  # if the write fails, read the file again next time
            if key not in self.rows:
                self._append(line)
                self._remember(row, len(self._lines) - 1)
            elif _outlasts(row, self.rows[key]):
                self._lines[self._line_of[key]], self.rows[key] = line, row
                write_atomically(self.path, b"".join(self._lines))
            self._seen = self._stamp()

    def _append(self, line: bytes) -> None:
        intact = sum(map(len, self._lines))
        new = [] if not self._lines or self._lines[-1].endswith(b"\n") else [b"\n"]
        if not any(any(_cells(old)) for old in self._lines):
            new.append(",".join(self.header).encode() + b"\n")
        new.append(line)
        with self.path.open("ab") as file:
            file.truncate(intact)
            file.write(b"".join(new))
            file.flush()
            os.fsync(file.fileno())
        self._lines += new
