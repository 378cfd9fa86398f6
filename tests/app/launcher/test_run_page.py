from dataclasses import replace

from mien.app.launcher.run import RunPage
from mien.paradigms.compiler.loading import load_plan
from mien.protocols.supervisor import Supervisor
from mien.sessions.scores import Tally


def test_accuracy_and_misses_show_only_for_a_paradigm_that_scores(qtbot):
    plan = load_plan("boot-demo", 1)
    progress = Supervisor(plan, plan.steps, [], [], log=print, order=print).progress(0)
    qtbot.addWidget(page := RunPage("Run", print, simulated=False, one_screen=False))
    page.resize(1200, 600)
    page.show()
    page.hear(progress)
    assert not page.tiles["Correct"].isVisible()
    for answers, shown in ((Tally(), ["–", "0"]), (Tally(correct=15, wrong=2, missed=3), ["75%", "3"])):
        page.hear(replace(progress, answers=answers))
        assert [
            page.tiles[name].value.text() for name in ("Correct", "Missed") if page.tiles[name].isVisible()
        ] == shown
