"""The conductor in a process of its own, so that a launcher that freezes or dies cannot harm the recording."""

from __future__ import annotations

import time

from mien.protocols.messages import Abort, Command, NewSamples, Picture, Progress, Update
from mien.system.worker import Link

_BACKLOG = 50


class LinkFrontend:
    """The frontend at the other end of a link. When the link closes, the visit is aborted."""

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
