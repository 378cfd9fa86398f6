from pylsl import StreamInfo

from mien.acquisition.recorder import discovery, inlet
from tests.acquisition.waiting import wait_for


def test_a_fault_in_the_library_is_named_and_not_blamed_on_the_firewall(monkeypatch):
    def older_inlet(info, max_buflen, recover):
        """It knows no `as_numpy`."""

    monkeypatch.setattr(inlet, "StreamInlet", older_inlet)
    source = inlet.Inlet(StreamInfo("amp", "EEG", 2, 100, "float32", "never-opened"))
    wait_for(lambda: source.state == "failed")
    message = discovery.unreachable(source.name, source.fault)
    assert "TypeError" in message
    assert "as_numpy" in message
    assert "through the firewall" not in message
