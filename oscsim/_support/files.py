"""Files that several jobs share, and that a crash must not spoil."""

import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from .checks import file_path

LOCK_WAIT = 120  # seconds; a writer holds the lock for a moment, so a longer wait is a stuck job
EVERYONE = 0o666  # the next user of a shared folder must be able to take the lock too
PAUSES = [0.01 * 2**n for n in range(9)]  # five seconds in all, which is longer than a virus scan


def retrying(action: Callable[..., Any], *arguments: Any) -> Any:
    """Call, and call again while access is denied, as on Windows if a file is open elsewhere."""
    for pause in PAUSES:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(pause)
    return action(*arguments)


def is_store(path: Path) -> bool:
    """Whether a file holds stored runs, even if it is damaged or was saved as UTF-16."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        beginning = file.read(2**20).replace(b"\0", b"")
    return bool(re.search(rb"oscsim-(1\b(?!\.)|\d+:)", beginning))


def output_path(name: str, value: Any) -> Path:
    """Where to save a state, a figure or its points. The folder is made if it is missing."""
    path = file_path(name, value)
    if is_store(path):
        raise ValueError(f"{name} would overwrite {path}, a store of runs; choose another name")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file so that a crash leaves the old content or the new, never a mixture."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        retrying(os.replace, draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Take turns with the other writers of a file, through a lock file beside it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A soft lock would not hold off a machine with real ones, and would outlive a killed job.
    lock = FileLock(f"{path}.lock", timeout=LOCK_WAIT, mode=EVERYONE, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise TimeoutError(f"another job has held {lock.lock_file} for {LOCK_WAIT} s") from None
    except (OSError, NotImplementedError) as error:
        raise OSError(
            getattr(error, "errno", None),
            f"cannot lock {lock.lock_file} ({error}), so {path.name} is left as it is. Use a "
            "folder that you can write to, on a file system that has locks",
        ) from None
    try:
        yield
    finally:
        lock.release()
