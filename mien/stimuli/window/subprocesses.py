"""Short jobs in a process of their own: a window or a Qt application cannot be cleanly undone in the caller's."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar

from mien.inputs.errors import MienError

Result = TypeVar("Result")


def call_in_subprocess(name: str, function: Callable[..., Result], *arguments: object) -> Result:
    spawn = multiprocessing.get_context("spawn")
    ours, theirs = spawn.Pipe(duplex=False)
    process = spawn.Process(target=_reply, args=(theirs, function, arguments), name=name, daemon=True)
    with ours:
        with theirs:
            process.start()
        try:
            reply: Result | MienError = ours.recv()
        except EOFError:
            raise MienError(f"The {name} crashed.", fix="See what it printed above.") from None
        finally:
            process.join(10)
            process.kill()
    if isinstance(reply, MienError):
        raise reply
    return reply


def _reply(connection: Connection, function: Callable[..., object], arguments: tuple[object, ...]) -> None:
    try:
        connection.send(function(*arguments))
    except MienError as error:
        connection.send(error)
    except KeyboardInterrupt:  # the caller has it too
        pass
