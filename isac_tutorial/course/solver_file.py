"""Read and replace `my_isac.py`, so that no save from an editor or another notebook is lost."""

import io
import json
import os
import shutil
import time
import tokenize
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from .._tools.files.atomic import atomic_write, check_writable
from .exercises.solved import solved_source

ABANDONED = 10  # seconds after which a lock must belong to a kernel that was killed


class Refusal(ValueError):
    """Why an answer cannot be kept, or the reader's file cannot be used."""


@dataclass(frozen=True)
class Version:
    """The file at one moment. `stored` is None if it did not exist."""

    stored: bytes | None
    text: str
    encoding: str = "utf-8"

    def encode(self, text: str) -> bytes:
        """Return another text with this version's encoding and line ends."""
        ends = "\r\n" if b"\r\n" in (self.stored or b"") else "\n"
        try:
            return text.replace("\n", ends).encode(self.encoding)
        except UnicodeEncodeError as error:
            raise Refusal(
                f"It is right, but my_isac.py is saved as {self.encoding}, which has no "
                f"{error.object[error.start]!r}. Remove the line with `coding` from the file, and "
                "save it as UTF-8."
            ) from None


@dataclass(frozen=True)
class Record:
    """What the Build cells wrote for each name: the last text, and the different ones before it."""

    written: dict[str, str]
    earlier: dict[str, list[str]]

    def texts(self, name: str) -> list[str]:
        last = [self.written[name]] if name in self.written else []
        return [*self.earlier.get(name, []), *last]

    def after(self, written: dict[str, str]) -> "Record":
        """Return the record in which these are the last texts, and every other is earlier."""
        earlier = {
            name: [text for text in self.texts(name) if text != written.get(name)]
            for name in self.earlier | self.written
        }
        return Record(written, {name: texts for name, texts in earlier.items() if texts})

    def to_json(self) -> str:
        return json.dumps({"format_version": 1, **vars(self)}, indent=1)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Record":
        try:
            stored = json.loads(text)
            earlier = {name: list(texts) for name, texts in stored.get("earlier", {}).items()}
            return cls(dict(stored["written"]), earlier)
        except (ValueError, LookupError, TypeError, AttributeError):
            return cls({}, {})  # the whole file then counts as edited


def header() -> str:
    """Return what a new file starts with: its import and the class `Problem`."""
    return solved_source().split("\n\n\ndef ")[0] + "\n"


def _stored(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


class SolverFile:
    """`my_isac.py`, with its record `.my_isac.json` and its last version `.my_isac.previous`."""

    def __init__(self, folder: Path) -> None:
        self.path, self.record_path = folder / "my_isac.py", folder / ".my_isac.json"

    def read(self) -> Version:
        """Decode the file as Python would. An absent or empty one reads as the header."""
        try:
            stored = _stored(self.path)
            encoding, _ = tokenize.detect_encoding(io.BytesIO(stored or b"").readline)
            text = io.TextIOWrapper(io.BytesIO(stored or b""), encoding).read()
        except (SyntaxError, UnicodeDecodeError):
            raise Refusal("Python cannot decode my_isac.py. Save it as UTF-8.") from None
        except OSError as error:
            raise Refusal(f"my_isac.py cannot be read: {error.strerror}.") from None
        return Version(stored, text if text.strip() else header(), encoding)

    def record(self) -> Record:
        try:
            return Record.from_json(self.record_path.read_bytes())
        except OSError:
            return Record({}, {})

    def replace(self, old: Version, text: str, written: dict[str, str]) -> bool:
        """Write the text and record `written`. Return False if the file is no longer `old`."""
        new, target = old.encode(text), self.path.resolve()
        try:
            check_writable(self.path)
            with _lock(target):
                if _stored(target) != old.stored:
                    return False
                record = self.record()
                record = record.after((record.written if old.stored else {}) | written)
                with atomic_write(self.record_path) as file:
                    file.write(record.to_json().encode())
                return text == old.text and bool(old.stored) or _exchange(target, old.stored, new)
        except OSError as error:
            raise Refusal(
                f"It is right, but {error} The file goes in the same folder as the notebooks."
            ) from None


def _previous(target: Path) -> Path:
    return target.with_name(".my_isac.previous")


@contextmanager
def _lock(target: Path) -> Iterator[None]:
    """Let one notebook write at a time. Making a folder is atomic on every system."""
    lock, waiting_since = target.with_name(".my_isac.lock"), time.monotonic()
    while True:
        try:
            lock.mkdir()
            break
        except FileExistsError:
            if time.monotonic() - waiting_since > ABANDONED:
                with suppress(FileNotFoundError):  # it may have died inside `_exchange`
                    _put_unless_taken(_previous(target), target)
                break
            time.sleep(0.01)
    try:
        yield
    finally:
        with suppress(OSError):
            lock.rmdir()


def _exchange(target: Path, old: bytes | None, new: bytes) -> bool:
    """Put `new` in the place of `old`. An editor takes no lock, and may save at any moment.

    To compare and then replace would lose a save between the two. So the file is first moved aside,
    and compared there. It stays there, since an editor may still have it open.
    """
    fresh, previous = target.with_name(".my_isac.new"), _previous(target)
    with atomic_write(fresh) as file:
        file.write(new)
    try:
        if old is None:
            return _put_unless_taken(fresh, target)
        with suppress(FileNotFoundError):  # the reader has just deleted it
            shutil.copymode(target, fresh)
            try:
                target.replace(previous)
                return previous.read_bytes() == old and _put_unless_taken(fresh, target)
            finally:
                if not target.exists():
                    _put_unless_taken(previous, target)
        return False
    finally:
        fresh.unlink(missing_ok=True)


def _put_unless_taken(source: Path, target: Path) -> bool:
    """Move a file to a name, unless another file has that name."""
    try:
        os.link(source, target)
        source.unlink()
    except FileExistsError:
        return False
    except (OSError, AttributeError):  # some disks, and the browser, have no hard links
        if target.exists():
            return False
        source.rename(target)
    return True
