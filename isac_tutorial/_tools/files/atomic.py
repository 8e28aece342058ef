"""Take a file's name from the user, and write a file so that it is either whole or absent."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """Return the path, with a leading `~` as the home folder."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not a {type(path).__name__}.")
    return Path(os.path.expanduser(path))


@contextmanager
def _scratch_for(path: Path) -> Iterator[tuple[BinaryIO, Path, Path]]:
    """Yield a new file beside the one that `path` leads to, its name, and that one's name."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        error = FileNotFoundError if not target.exists() else OSError
        raise error(f"{path} cannot be written; name a file in a folder that exists.")
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with scratch.open("xb") as file:
            yield file, scratch, target
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise type(error)(f"{path} cannot be written ({reason}); choose another place.") from None
    finally:
        if scratch.exists():
            scratch.unlink()


def check_writable(path: Path) -> None:
    """Raise now what `atomic_write` would raise later."""
    with _scratch_for(path):
        pass


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a scratch file that takes the place of `path` once it is complete and on disk.

    A symbolic link is written through, and a file that is replaced keeps its permissions.
    """
    with _scratch_for(as_path(path)) as (file, scratch, target):
        if target.exists():
            shutil.copymode(target, scratch)
        yield file
        file.flush()
        os.fsync(file.fileno())
        file.close()  # Windows cannot rename an open file
        scratch.replace(target)
