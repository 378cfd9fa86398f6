"""The conductor in a process of its own, so that a launcher that freezes or dies cannot harm the recording."""

from __future__ import annotations

import time
from pathlib import Path

from mien.protocols.messages import Abort, Command, NewSamples, NewVisit, Picture, Progress, Update
from mien.system.worker import Link, Worker

_BACKLOG = 50


class _LinkFrontend:
    def __init__(self, link: Link) -> None:
        self._link = link

    def tell(self, update: Update) -> None:
        if self._link.backlog < _BACKLOG or not isinstance(update, NewSamples | Picture | Progress):
            self._link.post(update)

    def listen(self, timeout: float) -> list[Command]:
        commands: list[Command] = self._link.receive(timeout)
        if self._link.closed:
            time.sleep(timeout)
            commands.append(Abort())
        return commands


def start_conductor(request: NewVisit | Path) -> Worker:
    """Its link carries Updates one way and Commands the other. When the link closes, the visit is aborted."""
    return Worker("conductor", conduct_over, request)


def conduct_over(link: Link, request: NewVisit | Path) -> None:
    """Conduct a visit for the frontend at the other end of `link`."""
    from mien.protocols.conductor import conduct  # the launcher's own process stays free of LSL

    conduct(request, _LinkFrontend(link))
