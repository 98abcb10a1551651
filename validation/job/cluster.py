"""Join a Dask cluster."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from meshes.messages import InputError

_PATIENCE = 10  # s


@contextlib.contextmanager
def cluster(address: str | None, say: Callable[[str], None]) -> Iterator[Any]:
    """A client of the scheduler at `address`, closed afterwards; None without an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install the extra `cluster`, or `pip install distributed`.") from None
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("the address is empty")
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise OSError(
            f"No Dask scheduler answers at {address!r} ({error}). "
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
        ) from None
    with client:
        if not client.nthreads():
            say(f"The scheduler at {address} has no workers yet: waiting for one.")
            client.wait_for_workers(1)
        yield client
