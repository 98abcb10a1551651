"""Replace the files of a results folder all together, so that it never holds a mix of two runs."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import filelock

from meshes.formats.atomic import write_atomically
from meshes.messages import InputError

WAITING = "waveloads-new"
_LOCK = ".waveloads.lock"
_FORMER = ".former"


@contextlib.contextmanager
def renewed(folder: Path, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """A folder to write into, whose files then all take their places in `folder`, or none does.

    Files of an earlier run that match a pattern in `outdated` go, even if none replaces them. If the block is stopped
    by anything but a fault of the disk, what it has written so far takes its place in the same way.

    Raises
    ------
    InputError
        If another run is writing into `folder`.
    OSError
        Naming the file that could not be replaced, and the folder in which the new results wait.
    """
    waiting = folder / WAITING
    with _locked(folder):
        shutil.rmtree(waiting, ignore_errors=True)
        try:
            yield waiting
        except OSError:
            raise
        except BaseException:
            _replace_all(waiting, folder, outdated)
            raise
        _replace_all(waiting, folder, outdated)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of `folder`. The lock ends with the process, however that ends."""
    lock = filelock.FileLock(folder / _LOCK, blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"Another run is writing into {folder}. Wait for it to end, or give another --out.") from None
    except (OSError, NotImplementedError):  # a folder that cannot be written is named by the first write
        pass
    try:
        yield
    finally:
        if lock.is_locked:
            with contextlib.suppress(OSError):  # Windows removes it as it is released
                os.unlink(lock.lock_file)
            lock.release()


def _replace_all(waiting: Path, folder: Path, outdated: Iterable[str]) -> None:
    new = sorted(path.name for path in waiting.glob("*") if path.is_file())
    if not new:
        return
    gone = sorted({path.name for pattern in outdated for path in folder.glob(pattern) if path.is_file()} - set(new))
    former, done = waiting / _FORMER, []
    try:
        former.mkdir()
        for name in (*new, *gone):
            if (folder / name).exists():
                _duplicate(folder / name, former / name)
            if name in gone:
                (folder / name).unlink()
            else:
                _duplicate(waiting / name, former / _FORMER)
                os.replace(former / _FORMER, folder / name)
            done.append(name)
    except BaseException as error:
        for placed in done:
            if (former / placed).exists():
                os.replace(former / placed, folder / placed)
            else:
                (folder / placed).unlink()
        shutil.rmtree(former, ignore_errors=True)
        if not isinstance(error, OSError):
            raise
        raise type(error)(
            f"Cannot replace {folder / [*new, *gone][len(done)]}: {error.strerror or error}. If it is open in another "
            f"program, close it and run the same command again, which needs no new solve. {folder} is as it was, and "
            f"the new results are in {waiting}."
        ) from error
    shutil.rmtree(waiting, ignore_errors=True)


def _duplicate(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # a file system without links
        write_atomically(target, source.read_bytes())
