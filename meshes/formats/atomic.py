"""Write a file so that it is either whole or untouched."""

import contextlib
import errno
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

import psutil

_TEMPORARY = re.compile(r"\.waveloads-(\d{1,9})-[0-9a-f]{12}\.tmp")


def write_atomically(path: str | os.PathLike[str], content: str | bytes | memoryview | Iterator[str]) -> Path:
    """Put `content` (text goes as UTF-8) at `path`, making its folder if need be. A long text may come in pieces.

    The content goes to a temporary file beside `path`, is flushed to the disk, and only then takes the name. A reader
    sees the old file or the new one, whatever stops the program.

    Raises
    ------
    OSError
        With the file's name, the cause and the remedy. The old file is still there.
    """
    path = Path(path)
    pieces: Iterable[str | bytes | memoryview] = content if isinstance(content, Iterator) else [content]
    temporary = path.parent / f".waveloads-{os.getpid()}-{secrets.token_hex(6)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(temporary, "xb") as file:
            for piece in pieces:
                file.write(piece.encode("utf-8", "backslashreplace") if isinstance(piece, str) else piece)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    except OSError as error:
        raise _explained(error, path) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    return path


def remove_leftovers(folder: Path) -> None:
    """Delete the temporary files that a killed process left in `folder`, and nothing else."""
    for path in folder.glob(".waveloads-*.tmp"):
        match = _TEMPORARY.fullmatch(path.name)
        if match and not psutil.pid_exists(int(match[1])):
            with contextlib.suppress(OSError):
                path.unlink()


def _explained(error: OSError, path: Path) -> OSError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = (
            "the disk is full, or a quota or file size limit is reached. "
            "Make room and run the same command again: it goes on from the work already saved"
        )
    elif error.errno in (errno.EEXIST, errno.ENOTDIR):
        cause = f"a file stands where the folder {path.parent} should be. Choose another folder"
    else:
        cause = f"{error.strerror or error}. Choose a place that you can write to"
    explained = type(error)(f"Cannot write {path}: {cause}.")
    explained.errno = error.errno
    return explained
