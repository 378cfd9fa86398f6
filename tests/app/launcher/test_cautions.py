"""A paradigm's warnings reach the experimenter, who may never have run `mien check`."""

from mien.app.cli.terminal import Terminal
from mien.protocols.conductor import conduct
from mien.protocols.messages import Abort, NewVisit

PARADIGM = """
version: 1
name: words
conditions: words.csv
trial: [{phase: word, duration: 1 s, show: [{text: $word}]}]
blocks: [{name: main}]
"""
PROTOCOL = """
version: 1
name: visit
steps: [{step: consent, text: Hello}, {step: paradigm, paradigm: words.yaml}]
"""


def garbled(folder):
    (folder / "words.csv").write_text("condition,word\njoy,radość\n", encoding="cp1250")
    (folder / "words.yaml").write_text(PARADIGM, encoding="utf-8")
    (folder / "visit.yaml").write_text(PROTOCOL, encoding="utf-8")
    return NewVisit(str(folder / "visit.yaml"), "P01", folder / "study", simulate=True)


def test_the_terminal_warns_before_the_first_step(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Terminal, "listen", lambda *_: [Abort()])
    conduct(garbled(tmp_path), Terminal(None, interrupted=lambda: False))
    said = "".join(capsys.readouterr())
    assert said.index("Warning: words.csv, line 2: the file is not UTF-8") < said.index("Step 1")


def test_the_launcher_warns_on_the_first_page(tmp_path, open_launcher, qtbot):
    window = open_launcher()
    window._begin(garbled(tmp_path))
    qtbot.waitUntil(window.visit.cautions.isVisible, timeout=60_000)
    assert "radość" in window.visit.cautions.message.text()
