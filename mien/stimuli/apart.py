"""Short jobs in a process of their own: a window or a Qt application cannot be cleanly undone in the caller's."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from mien.inputs.errors import MienError, explain

Result = TypeVar("Result")


def call_apart(name: str, function: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(function, *arguments).result()
        except BrokenProcessPool as error:
            fix = "Update the graphics driver, and see what was printed above."
            raise MienError(explain(f"The {name} crashed.", fix=fix)) from error
