"""Reading files within a limit, and writing them whole or not at all."""

import itertools
import os
import re
import secrets
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..model.errors import InputError
from ..model.limits import MAX_FILE_BYTES
from .encodings import decode

FilePath = str | os.PathLike[str]

_PROBE_BYTES = 4_096


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {cause_of(error)}") from None
    if too_large or len(content) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit // 10**6} MB")
    return content


def read_text(
    path: Path, warnings: list[str], limit: int = MAX_FILE_BYTES, encoding: str = "", kind: str = ""
) -> str:
    """The file's text, with ``\\n`` for every line end."""
    text = decode(path, read_bytes(path, limit), warnings, encoding, kind)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save it as YAML, JSON or CSV")
    return re.sub(r"\r+\n|\r", "\n", text)


def clean(text: str) -> str:
    """Text without outer spaces, and with accents composed so that equal names compare equal."""
    return unicodedata.normalize("NFC", text.strip().strip("\u200b\ufeff"))


def beside(file: Path, name: str) -> Path:
    """The path that `name` means inside `file`, with ``~`` and Windows separators understood."""
    path = file.parent / os.path.expanduser(name) if "\0" not in name else file.parent / name
    return path if os.path.exists(path) else Path(str(path).replace("\\", "/"))


def cause_of(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse the outputs' paths before the work that fills them."""
    taken = dict.fromkeys(map(os.path.realpath, inputs), "one of the inputs")
    for path in outputs:
        if os.path.isdir(path):
            raise InputError(f"{path}: cannot be written: it is a folder")
        if _is_stream(path):
            continue
        if owner := taken.get(os.path.realpath(path)):
            raise InputError(f"{path}: cannot be written: it is {owner}")
        taken[os.path.realpath(path)] = "another output too"
        with _draft_for(path) as draft:
            draft.touch()


def write_file(path: FilePath, content: str | bytes, make_folder: bool = False) -> None:
    """Replace the file in one step, so that a crash leaves either the old one or the new."""
    data = content.encode() if isinstance(content, str) else content
    with _draft_for(path) as draft:
        if make_folder:
            draft.parent.mkdir(parents=True, exist_ok=True)
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(os.path.realpath(path))
        _flush_folder(draft.parent)


def check_folder(folder: Path) -> None:
    """Refuse a folder in which nothing can be saved, be it for its rights or a full disk."""
    with _draft_for(folder / "any", named=folder) as draft:
        folder.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(bytes(_PROBE_BYTES))


def set_aside(path: Path, label: str) -> Path:
    """Give a file another name, which no other has, so that it is not overwritten."""
    names = (f"{path.name}.{label}{number or ''}" for number in itertools.count())
    spare = next(each for each in map(path.with_name, names) if not each.exists())
    try:
        return path.rename(spare)
    except OSError as error:
        raise InputError(f"{path}: cannot be renamed: {cause_of(error)}") from None


def _flush_folder(folder: Path) -> None:
    """So that a new name outlasts a power cut. Not every system can do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _is_stream(path: FilePath) -> bool:
    """A device or a pipe, such as /dev/stdout, must not be replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def _draft_for(path: FilePath, named: Path | None = None) -> Iterator[Path]:
    draft = Path(os.path.realpath(path)).parent / f".mrta-{secrets.token_hex(6)}.tmp"
    try:
        yield draft
    except OSError as error:
        raise InputError(f"{named or path}: cannot be written: {cause_of(error)}") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
