from contextlib import closing

from mien.app.launcher.participant.frontend import WithParticipantsScreen
from mien.protocols import messages as says
from mien.protocols.schema import Consent
from mien.rigs.schema import Rig, Screen
from tests.protocols.visits import wait_until


class Experimenter(list):
    tell = list.append

    def listen(self, timeout):
        return []


def test_a_form_comes_to_the_experimenter_if_the_participants_screen_is_missing(tmp_path, display):
    consent = Consent(text="May we?", answered_by="participant")
    rig = Rig(version=1, name="desk", streams=(), screen=Screen(index=7))
    heard = Experimenter()
    with closing(WithParticipantsScreen(heard, rehearses_forms=False)) as frontend:
        frontend.tell(says.Began(tmp_path, "P1", ("Consent",), 0, rig, simulated=False, steps=(consent,)))
        frontend.tell(says.StepBegan(0, consent))
        wait_until(lambda: frontend.listen(0.0) or not heard[-1].with_participant)
    assert "asks for screen 7" in heard[-1].remark
