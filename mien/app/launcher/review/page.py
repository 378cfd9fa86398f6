"""The review of one session, by keyboard."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QGridLayout, QLineEdit, QWidget

from mien.analysis.reading.reviewing import BY_EYE
from mien.analysis.review.review import Review, Verdict
from mien.analysis.review.trial_views import TrialViews
from mien.app.launcher.review.film import FilmView
from mien.app.launcher.review.overview import Overview, describe
from mien.app.launcher.review.traces import Trace, Traces
from mien.app.launcher.widgets import button, column, framed, label, row, set_role
from mien.inputs.errors import MienError
from mien.sessions.decisions import TrialDecision

Key = Qt.Key

_PLAY_MS = 15
_CURSOR_STEP_S = 1 / 30  # where there is no film
_ROWS = 20  # channels on the screen at once
_SIDE_WIDTH = 340
_DEFAULT_CODE = "code"
_KEYS = (
    ("← →", "trial"),
    ("K", "keep"),
    ("R", "reject"),
    ("C, 1 to 9", "code"),
    ("↑ ↓", "channel"),
    ("B", "bad channel"),
    ("U", "undo"),
    ("Space", "play"),
    (", .", "frame"),
    ("S", "sort"),
    ("V", "raw or clean"),
    ("A", "all channels"),
    ("+ −", "scale"),
    ("H", "condition"),
)


class ReviewPage(QWidget):
    def __init__(self, review: Review, views: TrialViews, close: Callable[[], object]) -> None:
        super().__init__()
        self.review = review
        self._views = views
        self._is_clean = views.is_cleaned
        self._shows_condition = False
        self._channels = views.first_channels
        self._channel = self._channels[0]
        self._first_row = 0
        self._gain = 1.0
        self._code_name = _DEFAULT_CODE
        self._play_began = 0.0
        self._answer: Callable[[str], None] = lambda text: None

        self.overview = Overview(review.trials, views.standing_out)
        self.traces = Traces()
        self.film = FilmView(views)
        self.heading = label(role="heading")
        self.verdict = label(role="strong", wrap=True)
        self.message = label(wrap=True)
        self.counts = label(role="muted")
        self.entry = QLineEdit()
        self._question = label(role="strong")
        self._about_signals = label(role="muted")
        self._answers = label(role="muted", wrap=True)
        self._player = QTimer(self)
        self._lay_out(close)

        self._player.timeout.connect(self._play_on)
        self.entry.returnPressed.connect(self._entered)
        self.traces.pointed.connect(self._pointed)
        self.overview.currentItemChanged.connect(self._show_trial)
        undecided = [trial for trial in review.trials if trial.number not in review.verdicts]
        self.overview.go_to((undecided or review.trials)[0].number)
        self._show_all_verdicts()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None:
            return
        if self.entry.isVisible():
            if event.key() == Key.Key_Escape:
                self._stop_asking()
            return
        decisions: dict[int, Callable[[], object]] = {
            Key.Key_K: lambda: self._decide(Verdict("")),
            Key.Key_R: self._ask_reason,
            Key.Key_C: self._ask_code,
            Key.Key_B: self._toggle_bad,
            Key.Key_U: self._undo,
        }
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            decisions = {Key.Key_Z: self._undo}
        if Key.Key_1 <= event.key() <= Key.Key_9:
            decisions[event.key()] = lambda: self._decide(Verdict(codes={self._code_name: chr(event.key())}))
        if event.key() in decisions:
            if not event.isAutoRepeat():  # a held key must not decide on trials that nobody saw
                self._attempt(decisions[event.key()])
        elif action := self._viewing_keys().get(event.key()):
            action()

    def _viewing_keys(self) -> dict[int, Callable[[], object]]:
        return {
            Key.Key_Right: lambda: self.overview.go_by(1),
            Key.Key_N: lambda: self.overview.go_by(1),
            Key.Key_Left: lambda: self.overview.go_by(-1),
            Key.Key_PageDown: lambda: self.overview.go_by(20),
            Key.Key_PageUp: lambda: self.overview.go_by(-20),
            Key.Key_Down: lambda: self._choose_channel_by(1),
            Key.Key_Up: lambda: self._choose_channel_by(-1),
            Key.Key_Space: self._toggle_playing,
            Key.Key_Period: lambda: self._step(1),
            Key.Key_Comma: lambda: self._step(-1),
            Key.Key_S: self.overview.toggle_order,
            Key.Key_V: self._toggle_cleaning,
            Key.Key_A: self._toggle_channels,
            Key.Key_H: self._toggle_condition,
            Key.Key_Plus: lambda: self._magnify(2),
            Key.Key_Equal: lambda: self._magnify(2),
            Key.Key_Minus: lambda: self._magnify(0.5),
        }

    def _lay_out(self, close: Callable[[], object]) -> None:
        session = self.review.session
        name = f"{session.name} (simulated)" if session.simulated else session.name
        place = label(f"{name}   ·   recipe {self.review.recipe.name}", "muted", wrap=True)
        done = button("Done", close)
        done.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        top = row(label("Review", "title"), place, self.counts, done, spacing=16, grow=place)
        trials = framed(column(self.overview, margin=6))
        trials.setFixedWidth(300)
        about = row(self.heading, None, self._about_signals)
        signals = framed(column(about, self.traces, margin=10, spacing=4, grow=self.traces))
        self.film.setFixedSize(_SIDE_WIDTH, _SIDE_WIDTH * 3 // 4)
        if not self._views.has_film:
            self.film.hide()
        keys = QGridLayout()
        keys.setVerticalSpacing(3)
        keys.setColumnMinimumWidth(1, 96)
        for number, (key, meaning) in enumerate(_KEYS):
            side, line = divmod(number, len(_KEYS) // 2)
            keys.addWidget(label(key, "strong"), line, 2 * side)
            keys.addWidget(label(meaning, "muted"), line, 2 * side + 1)
        beside = framed(column(self.film, self.verdict, self._answers, None, keys, spacing=8), "")
        beside.setFixedWidth(_SIDE_WIDTH)
        middle = row(trials, signals, beside, grow=signals)
        bottom = framed(row(self._question, self.entry, self.message, grow=self.message), "")
        bottom.setFixedHeight(40)
        self.entry.setFixedWidth(320)
        self.entry.hide()
        self._question.hide()
        self.setLayout(column(top, middle, bottom, margin=14, spacing=8, grow=middle))

    def _show_trial(self) -> None:
        self._stop_asking()
        trial = self.overview.trial
        self.film.show_trial(trial)
        self._show_signals()
        self._show_words()
        self._move_cursor(self._views.span(trial)[0] if self._player.isActive() else (trial.stop - trial.onset) / 2)

    def _show_signals(self) -> None:
        trial = self.overview.trial
        channels = self._channels[self._first_row : self._first_row + _ROWS]
        times, signals = self._views.signals(trial, channels, self._is_clean)
        traces = []
        for name, values in zip(channels, signals, strict=True):
            swing = self._views.usual_swing(name, self._is_clean) / self._gain
            unit, factor = self._views.unit(name)
            with warnings.catch_warnings(action="ignore"):  # a channel with no value in this trial
                middle = np.mean(np.nanpercentile(values, [5, 95])) if len(values) else 0.0
            traces.append(Trace(name, (values - middle) / swing, f"{float(f'{swing * factor:.2g}'):g} {unit}"))
        self.traces.show_trial(self._views.span(trial), times, traces, self._views.scores(trial))
        self._show_channel_marks()
        kind = "As the recipe cleans them" if self._is_clean else "Raw signals"
        rows = f"channels {self._first_row + 1} to {self._first_row + len(channels)} of {len(self._views.channels)}"
        self._about_signals.setText(f"{kind}, {rows}")

    def _show_channel_marks(self) -> None:
        found = {name for name, why in self.review.session.bad_channels.items() if why != BY_EYE}
        self.traces.mark_channels(self._channel, found | self.review.marked_channels)

    def _show_words(self) -> None:
        trial = self.overview.trial
        heading = f"Trial {trial.number}"
        self.heading.setText(f"{heading}: {trial.condition}" if self._shows_condition else heading)
        verdict = self.review.verdicts.get(trial.number, Verdict())
        self.verdict.setText(describe(verdict) or "Not decided: it counts")
        set_role(self.verdict, "bad" if verdict.rejected else "strong")
        lines = [f"{score.name}: {score.text}" for score in self._views.scores(trial) if not score.channels]
        if self._views.why_no_scores:
            lines.append(f"There are no scores: {self._views.why_no_scores}.")
        if rejection := self._views.rejection(trial):
            self.verdict.setText(describe(verdict) or "Not decided")
            lines.insert(0, f"The recipe leaves it out in any case: {rejection}.")
        self._answers.setText("\n".join(lines))
        verdicts = self.review.verdicts.values()
        rejected = sum(bool(verdict.rejected) for verdict in verdicts)
        self.counts.setText(f"{len(verdicts)} of {len(self.review.trials)} decided, {rejected} rejected")

    def _show_all_verdicts(self) -> None:
        for trial in self.review.trials:
            self.overview.show_verdict(trial.number, self.review.verdicts.get(trial.number, Verdict()))

    def _say(self, text: str, role: str = "muted") -> None:
        self.message.setText(text)
        set_role(self.message, role)

    def _attempt(self, decide: Callable[[], object]) -> None:
        try:
            decide()
        except MienError as error:
            self._say(f"Not saved: {' '.join(str(error).split())}", "bad")

    def _decide(self, verdict: Verdict) -> None:
        """Codes leave the trial on the screen, since it may get several."""
        trial = self.overview.trial
        self.review.decide({trial: verdict})
        self.overview.show_verdict(trial.number, self.review.verdicts[trial.number])
        self._show_words()
        is_last = verdict.rejected is not None and not self.overview.go_by(1)
        ending = " That was the last in the list." if is_last else ""
        self._say(f"Saved. Trial {trial.number}: {describe(self.review.verdicts[trial.number])}.{ending}")

    def _ask_reason(self) -> None:
        reasons = self.review.reasons
        self._ask("Why is it rejected?", reasons[0] if reasons else "", lambda reason: self._decide(Verdict(reason)))

    def _ask_code(self) -> None:
        self._ask("Code, as name=value:", f"{self._code_name}=", self._give_code)
        self.entry.deselect()

    def _give_code(self, text: str) -> None:
        name, _, value = text.rpartition("=")
        name = "_".join(name.split()) or self._code_name
        self._decide(Verdict(codes={name: value.strip()}))
        self._code_name = name

    def _ask(self, question: str, proposal: str, answer: Callable[[str], None]) -> None:
        self._answer = answer
        self._question.setText(question)
        self._question.show()
        self.entry.setText(proposal)
        self.entry.selectAll()
        self.entry.show()
        self.entry.setFocus()
        self._say("Enter saves it, and Escape cancels.")

    def _entered(self) -> None:
        text = " ".join(self.entry.text().split())
        if text:
            self._stop_asking()
            self._attempt(lambda: self._answer(text))

    def _stop_asking(self) -> None:
        self.setFocus()
        self._question.hide()
        self.entry.hide()
        self._say("")

    def _toggle_bad(self) -> None:
        is_bad = self._channel not in self.review.marked_channels
        self.review.mark_channel(self._channel, bad=is_bad)
        self._show_channel_marks()
        whole = f"all of the task {self.review.session.task}" if self.review.session.task else "the whole session"
        self._say(f"Saved. {self._channel} is {'marked' if is_bad else 'no longer marked'} bad for {whole}.")

    def _undo(self) -> None:
        undone = self.review.undo()
        self._show_all_verdicts()
        if not undone:
            self._say("There is nothing to undo.")
            return
        first = undone[0]
        if isinstance(first, TrialDecision):
            self.overview.go_to(first.trial)
            what = f"trial {first.trial}" if len(undone) == 1 else f"{len(undone)} trials"
        else:
            what = first.channel
        self._show_words()
        self._show_channel_marks()
        self._say(f"Undone: the last decision on {what}.")

    def _pointed(self, moment: float, channel: str) -> None:
        self._player.stop()
        self._move_cursor(moment)
        if channel != self._channel:
            self._channel = channel
            self._show_channel_marks()

    def _choose_channel_by(self, rows: int) -> None:
        position = int(np.clip(self._channels.index(self._channel) + rows, 0, len(self._channels) - 1))
        self._channel = self._channels[position]
        self._first_row = position // _ROWS * _ROWS
        self._show_signals()

    def _toggle_channels(self) -> None:
        shows_all = self._channels is self._views.channels
        self._channels = self._views.first_channels if shows_all else self._views.channels
        if self._channel not in self._channels:
            self._channel = self._channels[0]
        self._choose_channel_by(0)

    def _toggle_cleaning(self) -> None:
        self._is_clean = self._views.is_cleaned and not self._is_clean
        self._show_signals()
        if not self._views.is_cleaned:
            self._say(f"The recipe {self.review.recipe.name} has no `clean` steps, so there are only raw signals.")

    def _toggle_condition(self) -> None:
        self._shows_condition = not self._shows_condition
        self._show_words()

    def _magnify(self, factor: float) -> None:
        self._gain = float(np.clip(self._gain * factor, 1 / 64, 64))
        self._show_signals()

    def _move_cursor(self, moment: float) -> None:
        self._play_began = time.monotonic() - moment
        self.traces.move_cursor(moment)
        self.film.show_time(moment)

    def _step(self, frames: int) -> None:
        self._player.stop()
        start, stop = self._views.span(self.overview.trial)
        moments = self.film.frame_times if len(self.film.frame_times) else np.arange(start, stop, _CURSOR_STEP_S)
        nearest = np.abs(moments - self.traces.cursor_time).argmin()
        self._move_cursor(float(moments[np.clip(nearest + frames, 0, len(moments) - 1)]))

    def _toggle_playing(self) -> None:
        """Once it plays, each trial plays as it comes, again and again."""
        if self._player.isActive():
            self._player.stop()
            return
        self._move_cursor(self._views.span(self.overview.trial)[0])
        self._player.start(_PLAY_MS)

    def _play_on(self) -> None:
        start, stop = self._views.span(self.overview.trial)
        moment = time.monotonic() - self._play_began
        if moment > stop:
            self._move_cursor(start)
            return
        self.traces.move_cursor(moment)
        self.film.show_time(moment)
