"""Small paradigms, written as an author would."""

import pytest

from mien.inputs.problems import Problems
from mien.paradigms.compiler.loading import load_plan

USUAL = {"conditions": "[a, b]", "trial": "[{phase: go, duration: 1 s}]", "blocks": "[{name: main}]"}


class Author:
    """Writes a small paradigm, with any top-level keys changed. Its keys stand on lines 3, 4 and 5."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, **keys):
        entries = keys if "extends" in keys else USUAL | keys
        text = "version: 1\nname: test\n" + "".join(f"{key}: {value}\n" for key, value in entries.items() if value)
        (self.folder / "test.yaml").write_text(text, encoding="utf-8")
        return self.folder / "test.yaml"

    def plan(self, session_seed=1, participant="", **keys):
        return load_plan(self.write(**keys), session_seed, participant)

    def problem(self, **keys):
        """The only one: a mistake must not drag others along."""
        with pytest.raises(Problems) as caught:
            self.plan(**keys)
        assert len(caught.value.problems) == 1, str(caught.value)
        return str(caught.value)
