"""All that is fixed when a visit begins. It is stored, so that a resumed session cannot differ from its start."""

from __future__ import annotations

import secrets
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from mien.inputs.errors import InputError
from mien.inputs.models import Model
from mien.paradigms.compiler.cautions import brief_cautions
from mien.paradigms.compiler.compiler import compile_plan
from mien.paradigms.compiler.loading import load_paradigm
from mien.paradigms.language.paradigm import Paradigm
from mien.paradigms.plan.plan import Plan
from mien.paradigms.words.words import Words, english, load_language
from mien.protocols.checks.outputs import check_outputs, unfired_outputs
from mien.protocols.loading import load_runnable
from mien.protocols.messages import NewVisit
from mien.protocols.schema import Consent, Filming, Form, Protocol, RunParadigm
from mien.rigs.loading import DEFAULT_RIG, default_rig, load_rig
from mien.rigs.schema import Rig
from mien.sessions.checksums import require_unchanged, with_checksums
from mien.sessions.folder import VISIT_FILE, damaged, plain_name
from mien.stimuli.checks.media import check_media, require_fonts
from mien.system.writing import write_file

_NO_PORTS: dict[str, object] = {"trigger": None, "outputs": {}}


class Task(Model):
    name: str
    """As it stands in file names."""
    plan: Plan


class Visit(Model):
    version: Literal[1] = 1
    protocol: Protocol
    rig: Rig
    tasks: dict[int, Task]
    """By the index of their step."""
    seed: int
    simulated: bool
    translation: Words | None = None
    """Of the forms and the closing screen."""
    warnings: tuple[str, ...] = Field((), exclude=True)
    """About the paradigms' files. They are said once, when the visit begins, and are not stored."""

    @property
    def words(self) -> Words:
        words = self.translation or english()
        return words.model_copy(update={"closing": self.protocol.closing or words.closing})

    def unfired_outputs(self, task: Task) -> tuple[str, ...]:
        return () if self.simulated else unfired_outputs(task.plan, self.rig)

    def next_task(self, step: int) -> Task:
        return self.tasks[min((index for index in self.tasks if index >= step), default=max(self.tasks))]


def plan_visit(request: NewVisit) -> Visit:
    """Load and compile everything. Raises InputError for whatever would stop the visit later."""
    protocol = load_runnable(request.source, check_first=request.check_first)
    seed = secrets.randbelow(2**31) if request.seed is None else request.seed
    sources = [step.paradigm for step in protocol.steps if isinstance(step, RunParadigm)]
    paradigms = [load_paradigm(source, language=protocol.language) for source in sources]
    plans = [compile_plan(paradigm, seed + offset, request.participant) for offset, paradigm in enumerate(paradigms)]
    rig = _choose_rig(request, plans[0])
    translation = _translation(protocol, paradigms)
    protocol = _settle_forms(_fit_filming_consent(protocol, rig), translation)
    indices = [index for index, step in enumerate(protocol.steps) if isinstance(step, RunParadigm)]
    tasks = [Task(name=name, plan=plan) for name, plan in zip(task_names(plans), plans, strict=True)]
    visit = Visit(
        protocol=protocol,
        rig=rig,
        tasks=dict(zip(indices, tasks, strict=True)),
        seed=seed,
        simulated=request.simulate,
        translation=translation,
        warnings=tuple(dict.fromkeys(warning for paradigm in paradigms for warning in brief_cautions(paradigm))),
    )
    check_stimuli(visit)
    sealed = {index: Task(name=task.name, plan=with_checksums(task.plan)) for index, task in visit.tasks.items()}
    return visit.model_copy(update={"tasks": sealed})


def check_stimuli(visit: Visit, first_step: int = 0) -> None:
    require_fonts(visit.protocol.name, visit.words, *(task.plan.words for task in visit.tasks.values()))
    for index, task in visit.tasks.items():
        if index < first_step:
            continue
        if task.plan.has_placeholders and not visit.simulated:
            cause = f"The paradigm {task.plan.name} has placeholders where its pictures, sounds or films belong."
            fix = "Make your own copy with `mien new paradigm`, and name your stimulus folder in it."
            raise InputError(cause, fix=fix)
        if not (visit.simulated or visit.unfired_outputs(task)):
            check_outputs(task.plan, visit.rig)
        check_media(task.plan, None if visit.simulated else visit.rig.screen)
        require_unchanged(task.plan)


def task_names(plans: list[Plan]) -> list[str]:
    """Safe in a file name on every system, and different from each other in any letter case."""
    names: list[str] = []
    for plan in plans:
        name = stem = plain_name(plan.name)
        copy = 1
        while name.lower() in (taken.lower() for taken in names):
            copy += 1
            name = f"{stem}-{copy}"
        names.append(name)
    return names


def save_visit(session: Path, visit: Visit) -> None:
    write_file(session / VISIT_FILE, visit.model_dump_json())


def read_visit(session: Path) -> Visit:
    try:
        return Visit.model_validate_json((session / VISIT_FILE).read_bytes())
    except (ValidationError, FileNotFoundError) as error:
        raise damaged(session / VISIT_FILE) from error


def _choose_rig(request: NewVisit, plan: Plan) -> Rig:
    if request.rig is not None:
        rig = load_rig(request.rig)
        return rig.model_copy(update=_NO_PORTS) if request.simulate else rig
    if not request.simulate:  # the study's amplifier is a fair guess, but nobody has named a port or a camera
        return load_rig(plan.rig or DEFAULT_RIG).model_copy(update={"camera": None, **_NO_PORTS})
    rig = default_rig(plan)
    screen = rig.screen.model_copy(update={"fullscreen": False, "index": 0, "size": (640, 360)})
    return rig.model_copy(update={"screen": screen, **_NO_PORTS})


def _translation(protocol: Protocol, paradigms: list[Paradigm]) -> Words | None:
    """The protocol's language, or else that of its first paradigm that names one."""
    if protocol.language:
        return load_language(protocol.language).words
    return next((paradigm.translation for paradigm in paradigms if paradigm.translation), None)


def _settle_forms(protocol: Protocol, translation: Words | None) -> Protocol:
    """Give each form who answers it, and the consent to filming the very text that is shown."""
    usual = protocol.answered_by or ("participant" if translation else "experimenter")
    steps = []
    for step in protocol.steps:
        if translation and isinstance(step, Filming) and "text" not in step.model_fields_set:
            step = step.model_copy(update={"text": translation.filming_text})
        if isinstance(step, Form):
            step = step.model_copy(update={"answered_by": step.answered_by or usual})
        steps.append(step)
    return protocol.model_copy(update={"steps": tuple(steps)})


def _fit_filming_consent(protocol: Protocol, rig: Rig) -> Protocol:
    """No camera opens unasked, whatever the protocol says, and nobody is asked about one that is not there."""
    steps = [step for step in protocol.steps if rig.camera or not isinstance(step, Filming)]
    if rig.camera and not any(isinstance(step, Filming) for step in steps):
        steps.insert(
            max((index + 1 for index, step in enumerate(steps) if isinstance(step, Consent)), default=0), Filming()
        )
    return protocol.model_copy(update={"steps": tuple(steps)})
