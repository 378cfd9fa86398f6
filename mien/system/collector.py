"""Python's garbage collector would take half of the time of building a large Plan, and find nothing."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def kept_to_the_end() -> Iterator[None]:
    """For a command's imports, which would be searched for garbage again and again, and once more at its end."""
    with uncollected():
        yield
        gc.freeze()
    atexit.register(gc.freeze)
