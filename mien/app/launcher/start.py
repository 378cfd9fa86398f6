"""The start page: what to run, on whom, and where it goes."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QSettings, Qt
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QWidget

from mien import __version__
from mien.app.launcher.pickers import DocumentPicker
from mien.app.launcher.rig_builder import RigBuilder
from mien.app.launcher.sessions import Sessions
from mien.app.launcher.widgets import Banner, button, caption, column, framed, label, row, scrolling, side_bar
from mien.inputs.documents import bundled_names
from mien.inputs.errors import MienError
from mien.paradigms.compiler.loading import LIBRARY as PARADIGMS
from mien.protocols import loading as protocols
from mien.protocols.messages import NewVisit
from mien.protocols.wording import describe_rig
from mien.rigs import loading as rigs
from mien.sessions.folder import check_participant, participants, suggest_participant
from mien.system.folders import own_folder, place_warning
from mien.system.refusals import check_name

_TOUR = "demo-visit"


class StartPage(QWidget):
    def __init__(
        self,
        settings: QSettings,
        begin: Callable[[NewVisit | Path], None],
        reopen: Callable[[Path], None],
        open_study: Callable[[Path], None],
    ) -> None:
        super().__init__()
        self._settings, self._begin = settings, begin
        self.study, self.participant = QLineEdit(), QLineEdit()
        self.study.setPlaceholderText("Where the recordings go")
        self.protocol = DocumentPicker("protocol", bundled_names(protocols.LIBRARY), _describe_protocol)
        for name in bundled_names(PARADIGMS):
            self.protocol.add_bundled(name, f"{name}  (the paradigm alone)")
        self.rig = DocumentPicker(
            "rig", bundled_names(rigs.LIBRARY), lambda source: describe_rig(rigs.load_rig(source))
        )
        self.build_rig = button("&New…", self._build_rig)
        self.build_rig.setAccessibleName("Build a new rig")
        self.start = button("&Start session", self._start, "primary")
        self.try_out = button("&Try with a simulated participant", self._try_out)
        self.problem, self.reason, self._about_participant = (
            Banner(),
            label(role="muted", wrap=True),
            label(role="muted"),
        )
        self.risk = Banner()
        self.sessions = Sessions(begin, reopen, open_study)
        self._lay_out()
        self._recall()
        self.study.textChanged.connect(self._validate)
        self.study.editingFinished.connect(self._study_edited)
        self.participant.textChanged.connect(self._validate)
        self.participant.returnPressed.connect(self.start.click)
        for picker in (self.protocol, self.rig):
            picker.currentIndexChanged.connect(self._validate)
        self.refresh()

    def set_busy(self, busy: bool) -> None:
        self.setEnabled(not busy)
        self.problem.say("Preparing the session…" if busy else "", "info")

    def refresh(self) -> None:
        self._listed = study = self._study()
        self.sessions.show_study(study)
        risk = place_warning(study) if study else None
        self.risk.say(risk or "", "warn")
        if not self.participant.isModified():
            self.participant.setText(suggest_participant(study) if study else "P01")
        self._validate()

    def reload(self) -> None:
        """A protocol or rig may have been mended in an editor."""
        self.protocol.reload()
        self.rig.reload()
        self._validate()

    def _lay_out(self) -> None:
        study = row(self.study, button("&Browse…", self._browse), grow=self.study)
        protocol = row(self.protocol, self.protocol.browse, grow=self.protocol)
        rig = row(self.rig, self.rig.browse, self.build_rig, grow=self.rig)
        fields = column(
            column(caption("Study &folder", self.study), study, spacing=4),
            column(caption("&Protocol", self.protocol), protocol, self.protocol.about, spacing=4),
            column(caption("&Rig", self.rig), rig, self.rig.about, spacing=4),
            column(caption("Participant &ID", self.participant), self.participant, self._about_participant, spacing=4),
            self.reason,
            None,
            spacing=14,
        )
        form = scrolling(fields)
        form.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        new = framed(
            column(label("New session", "heading"), form, row(self.start, self.try_out, None), margin=20, grow=form)
        )
        new.setFixedWidth(430)
        cards = row(new, self.sessions, spacing=16, grow=self.sessions)
        title = label("Run a participant", "title")
        page = column(title, self.problem, self.risk, cards, spacing=14, margin=20, grow=cards)
        welcome = label(
            "EEG and EMG studies of facial expression and emotion.\n\n"
            "New here? Try a simulated participant: it needs no hardware, and stays out of your study folder.",
            wrap=True,
        )
        self.setLayout(row(side_bar(welcome, None, label(f"Version {__version__}")), page, spacing=0, grow=page))

    def _recall(self) -> None:
        self.study.setText(self._settings.value("study", "", str))
        for kind, picker, default in (("protocol", self.protocol, _TOUR), ("rig", self.rig, "")):
            for source in reversed(self._settings.value(f"{kind}_files", "", str).split("\n")):
                picker.offer(source)
            picker.choose(self._settings.value(kind, default, str))

    def _remember(self) -> None:
        self._settings.setValue("study", self.study.text())
        for kind, picker in (("protocol", self.protocol), ("rig", self.rig)):
            self._settings.setValue(kind, picker.source)
            self._settings.setValue(f"{kind}_files", "\n".join(picker.own_files))
        self._settings.sync()

    def _study(self) -> Path | None:
        text = self.study.text().strip().strip('"')  # Windows copies a path with quotes
        path = Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib's raises on an unknown ~name)
        return path if path.is_absolute() else None

    def _study_edited(self) -> None:
        if self._study() != self._listed:
            self.refresh()

    def _validate(self) -> None:
        study, name = self._study(), self.participant.text().strip()
        choose = "Give the study folder's full path." if self.study.text().strip() else "Choose a study folder."
        problem = ("" if study else choose) or self.protocol.problem or self.rig.problem
        if study and not problem:
            try:
                check_name(study)
                check_participant(study, name)
            except MienError as error:
                problem = str(error)
        returning = study is not None and name in participants(study)
        about = f"{name} has been here before, and gets a new session." if returning else "A code, never a name."
        self._about_participant.setText(about)
        self.reason.setText(f"To start: {problem}" if problem else "")
        self.start.setEnabled(not problem)
        self.try_out.setEnabled(not self.protocol.problem)

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Choose the study folder", self.study.text()):
            self.study.setText(str(Path(folder)))
            self.refresh()

    def _build_rig(self) -> None:
        def built(path: Path) -> None:
            self.rig.choose(str(path))
            self._remember()

        RigBuilder(self, self._study() or own_folder(), built).open()

    def _start(self) -> None:
        if study := self._study():
            self._remember()
            name = self.participant.text().strip()
            self._begin(NewVisit(self.protocol.source, name, study, self.rig.source, check_first=True))

    def _try_out(self) -> None:
        self._remember()
        # A bundled rig fills the screen, and would hide the launcher from someone who came to look at it.
        rig = self.rig.source if self.rig.source in self.rig.own_files else None
        study = own_folder() / "simulated"
        self._begin(NewVisit(self.protocol.source, "demo", study, rig, simulate=True, check_first=True))


def _describe_protocol(source: str) -> str:
    return protocols.load_runnable(source).description
