"""The one place that touches the disk: it logs what is read, and writes all or nothing."""

import hashlib
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from mwcal.errors import FileError, suggestion
from mwcal.io import limits

PathLike = str | os.PathLike[str]

_input_logs: ContextVar[tuple[dict[Path, str], ...]] = ContextVar("input_logs", default=())


@contextmanager
def recording_inputs() -> Iterator[dict[Path, str]]:
    """Log the SHA-256 of each file read in the block, and refuse to overwrite any of them."""
    log: dict[Path, str] = {}
    token = _input_logs.set((*_input_logs.get(), log))
    try:
        yield log
    finally:
        _input_logs.reset(token)


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, or a `FileError` that says why not."""
    path = Path(path)
    too_large = f"{path}: the file passes the limit of {limits.MAX_FILE_BYTES >> 20} MiB; split it"
    try:
        if path.is_dir():
            raise FileError(f"{path}: this is a folder, where a file is needed")
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            raise FileError(too_large)
        with path.open("rb") as file:
            # A pipe or a device tells no size.
            content = file.read() if path.is_file() else file.read(limits.MAX_FILE_BYTES + 1)
        if len(content) > limits.MAX_FILE_BYTES:
            raise FileError(too_large)
    except FileNotFoundError:
        raise FileError(f"{path}: no such file{_similar_name(path)}") from None
    except OSError as error:
        raise FileError(f"{path}: cannot be read ({error.strerror})") from None
    if logs := _input_logs.get():
        digest = hashlib.sha256(content).hexdigest()
        for log in logs:
            log[path.resolve()] = digest
    return content


def _similar_name(path: Path) -> str:
    with suppress(OSError):
        hint = suggestion(path.name, sorted(entry.name for entry in path.parent.iterdir()))
        if hint.endswith("?"):
            return f"; {hint}"
    return ""


def with_ending(path: PathLike, what: str, *endings: str) -> Path:
    """The path of an output. A wrong ending is usually a slip that would replace other data."""
    path = Path(path)
    if path.suffix.lower() not in endings:
        raise FileError(f"{path}: the name of {what} ends in {endings[0]}")
    return path


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each file under a temporary name, and rename them once all are complete."""
    for path in contents:
        if path.is_dir():
            raise FileError(f"{path}: this is a folder; give the name of a file to write")
        inputs = (known for log in _input_logs.get() for known in log)
        if path.exists() and any(known.exists() and path.samefile(known) for known in inputs):
            raise FileError(f"{path}: this is an input and is never overwritten; name another file")
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".mwcal-{secrets.token_hex(6)}.tmp")
            with staged[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise FileError(f"{path}: cannot be written ({error.strerror})") from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()
