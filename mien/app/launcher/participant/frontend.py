"""Adds the participant's screen to the launcher or the terminal. It runs in the conductor's process, with no Qt."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mien.app.launcher.participant.messages import GIVE_BACK, READY_FOR_TASK, Occasion, Page
from mien.protocols import messages as says
from mien.protocols.remote import LinkFrontend
from mien.protocols.schema import Form, RunParadigm, is_for_participant
from mien.stimuli.window.virtual_display import has_display
from mien.system.worker import Failed, Link, Worker

if TYPE_CHECKING:
    from mien.paradigms.words.words import Words
    from mien.rigs.schema import Screen

_START_UP_S = 60.0
_STOPPING_S = 5.0
_TURN_S = 0.1


class WithParticipantsScreen:
    """A `Frontend` around the experimenter's. If the screen fails, its forms go to the experimenter.

    `rehearses_forms` opens it in a simulated visit too, for the forms alone.
    """

    def __init__(self, experimenter: says.Frontend, *, rehearses_forms: bool) -> None:
        self._experimenter = experimenter
        self._rehearses_forms = rehearses_forms
        self._screen: Worker | None = None
        self._fault = ""
        """Why there is no screen, once it has failed."""
        self._visit: says.Began | None = None
        self._step: says.StepBegan | None = None

    def tell(self, update: says.Update) -> None:
        if isinstance(update, says.StepBegan):
            self._begin_step(update, with_participant=is_for_participant(update.step))
            return
        self._experimenter.tell(update)
        if isinstance(update, says.Began):
            self._visit = update
        elif isinstance(update, says.RunReport):
            self._show_page("after_task", is_over=update.outcome == "completed" and self._has_done_all())
        elif isinstance(update, says.Finished) and self._screen:
            self._show_page("end_of_visit", is_over=update.outcome == "completed")

    def listen(self, timeout: float) -> list[says.Command]:
        commands: list[says.Command] = []
        for command in self._experimenter.listen(timeout):
            if not isinstance(command, says.MoveForm):
                commands.append(command)
            elif command.to_participant:
                self._move(command)
            elif self._screen:
                self._screen.link.post(GIVE_BACK)  # it answers with what has been filled in
        for message in self._from_screen(0.0):
            if isinstance(message, says.MoveForm):
                self._move(message)
            elif isinstance(message, says.Done):
                commands.append(message)
        if self._step and self._step.with_participant and not self._screen:
            self._begin_step(self._step, with_participant=True)
        return commands

    @property
    def is_open(self) -> bool:
        self._from_screen(0.0)
        return self._screen is not None

    def stay_until(self, is_dismissed: Callable[[], bool]) -> None:
        """Leave the last page up until this is true, or until the page is put away on the screen itself."""
        while self._screen and not is_dismissed():
            self._from_screen(_TURN_S)

    def close(self, patience: float = _STOPPING_S) -> None:
        if self._screen:
            self._screen.stop(patience)
        self._screen = None

    def _begin_step(self, began: says.StepBegan, *, with_participant: bool) -> None:
        assert self._visit
        is_wanted = with_participant and (self._rehearses_forms or not self._visit.simulated)
        screen = self._open() if is_wanted else None
        remark = f"The form stays here. {self._fault}" if is_wanted and not screen else ""
        self._step = replace(began, with_participant=screen is not None, remark=remark)
        self._experimenter.tell(self._step)
        if screen:
            screen.link.post(self._step)
        elif isinstance(began.step, RunParadigm):
            self._show_page("before_task")
            self._await_screen()
        else:
            self._show_page("between_steps", is_over=self._has_done_all())

    def _move(self, move: says.MoveForm) -> None:
        step = self._step
        if step and step.index == move.step and isinstance(step.step, Form):
            self._begin_step(replace(step, answers=move.answers), with_participant=move.to_participant)

    def _has_done_all(self) -> bool:
        """Whether no task and no form of the participant's comes after this step."""
        assert self._visit
        later = self._visit.steps[self._step.index + 1 :] if self._step else self._visit.steps
        return not any(isinstance(step, RunParadigm) or is_for_participant(step) for step in later)

    def _show_page(self, occasion: Occasion, *, is_over: bool = False) -> None:
        assert self._visit
        if self._visit.simulated:
            self.close()
        elif screen := self._open():
            words = self._visit.words
            text = words.closing if is_over else words.wait
            screen.link.post(Page(words.moment if occasion == "before_task" else text, occasion))

    def _await_screen(self) -> None:
        """A window that opened late would come down over the stimuli."""
        deadline = time.monotonic() + _START_UP_S
        while self._screen and READY_FOR_TASK not in self._from_screen(_TURN_S):
            if time.monotonic() > deadline:
                self._fault = "The participant's screen does not answer."
                self.close(0.0)

    def _open(self) -> Worker | None:
        assert self._visit
        if not has_display():
            self._fault = "There is no display for the participant."
        if not (self._screen or self._fault):
            self._screen = Worker("participant's screen", _serve, self._visit.rig.screen, self._visit.words)
        return self._screen

    def _from_screen(self, timeout: float) -> list[object]:
        if not self._screen:
            return []
        messages = self._screen.link.receive(timeout)
        for message in messages:
            if isinstance(message, Failed):
                self._fault = message.error.on_one_line
        if self._screen.link.closed:
            self._fault = self._fault or "The participant's screen closed unexpectedly."
            self.close()
        return messages


def _serve(link: Link, screen: Screen, words: Words) -> None:
    from mien.app.launcher.participant.window import serve

    serve(link, screen, words)


def conduct_for_launcher(link: Link, request: says.NewVisit | Path) -> None:
    """The link carries Updates one way and Commands the other. When it closes, the visit is aborted."""
    from mien.protocols.conductor import conduct  # the launcher's own process stays free of LSL

    def has_launcher_left() -> bool:
        link.receive()
        return link.closed

    with closing(WithParticipantsScreen(LinkFrontend(link), rehearses_forms=True)) as frontend:
        conduct(request, frontend)
        frontend.stay_until(has_launcher_left)
