"""Sound, as it arrives at a PulseAudio null sink."""

from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from mien.inputs.errors import MienError
from mien.paradigms.plan.plan import Key, Media, MediaEnd
from mien.rigs.schema import Audio
from mien.stimuli.media.audio import Speaker, Voice, check_audio, choose_device
from tests.stimuli.samples import write_film, write_tone
from tests.stimuli.sitting import plan_of, sit

PAUSE = {"seconds": 0.5}


def test_sounds_start_with_their_flips_and_end_with_their_steps(present, tmp_path):
    short = Media(kind="sound", path=write_tone(tmp_path / "a.wav", 440, 0.3))
    long = Media(kind="sound", path=write_tone(tmp_path / "b.flac", 880, 9), volume=0.5)
    film = Media(kind="film", path=write_film(tmp_path / "c.mp4", frames=4, pitch=660))
    sounding = [
        {"show": [short], "end": MediaEnd(), "seconds": 9},
        {"show": [long], "seconds": 0.4},
        {"show": [film], "end": MediaEnd()},
        {"show": [long], "end": Key(limit=0.3)},
    ]
    plan = plan_of(PAUSE, *(step for sound in sounding for step in (sound, PAUSE)))
    # A busy machine may starve the presenter, which logs it, or the sink, which splits a tone. Either earns a try.
    for _ in range(4):
        sitting = present(plan, listen=True)
        if not sitting.entries("late") and len(sitting.heard) == len(sounding):
            break
    onsets, seconds, pitches, peaks = zip(*sitting.heard, strict=True)
    assert pitches == pytest.approx((440, 880, 660, 880), abs=3)
    assert (peaks[0], peaks[1]) == pytest.approx((0.5, 0.25), abs=0.03)
    assert seconds[:3] == pytest.approx((0.3, 0.4, 0.4), abs=0.04)
    assert seconds[3] < 1
    flips = sitting.entries("onset")[1::2]
    assert np.median([abs(heard - flip.time) for heard, flip in zip(onsets, flips, strict=True)]) < 0.04
    assert all("sound_onset" in flip.detail for flip in flips)


def test_the_check_names_the_output_or_the_choices(booth):
    output = booth(check_audio, Audio())
    assert output.name == "default"
    assert 0 < output.latency_s < 1
    with pytest.raises(MienError, match=r"No sound output matches 'Fireface'.*\n.*'pulse'"):
        booth(check_audio, Audio(device="Fireface"))


def sit_without_outputs(plan, simulated):
    with patch("sounddevice.query_devices", list):
        return sit(plan, answer=(lambda step: None) if simulated else None)


def test_without_an_output_a_real_run_is_refused_and_a_simulated_one_says_so(booth):
    plan = plan_of({"show": [Media(kind="sound", path=None)]})
    with pytest.raises(MienError, match="no sound output"):
        booth(sit_without_outputs, plan, simulated=False)
    (note,) = booth(sit_without_outputs, plan, simulated=True).entries("note")
    assert note.text == "No sound was played. This computer has no sound output."


def test_a_voice_starts_on_the_sample_that_is_due_and_fades_when_cut():
    voice, played = Voice(np.ones((100, 1), np.float32), due=10.023, end=40), []
    for number in range(8):
        played.append(np.zeros((10, 2), np.float32))
        voice.mix_into(played[-1], leaves=10 + number / 100, rate=1000)
    left, right = np.concatenate(played).T
    assert list(np.flatnonzero(left)) == list(range(23, 63))
    assert left[57:63] == pytest.approx([1, 1, 0.8, 0.6, 0.4, 0.2])
    assert (left == right).all()
    assert voice.started == pytest.approx(10.023)


def test_on_windows_outputs_are_taken_from_wasapi():
    names = [("Speakers (Realtek)", 0), ("Speakers (Realtek)", 1), ("Speakers (USB)", 1)]
    devices = [
        {"index": n, "name": name, "hostapi": host, "max_output_channels": 2} for n, (name, host) in enumerate(names)
    ]
    hosts = [{"name": "MME", "default_output_device": 0}, {"name": "Windows WASAPI", "default_output_device": 2}]
    assert choose_device(None, devices, hosts, 0)["index"] == 2
    assert choose_device("realtek", devices, hosts, 0)["index"] == 1
    with pytest.raises(MienError, match="Several sound outputs match"):
        choose_device("Speakers", devices, hosts, 0)


def call(speaker, clock, now, delay, *, underflow=False):
    clock.now = now
    times = SimpleNamespace(currentTime=now, outputBufferDacTime=now + delay)
    speaker.fill(np.zeros((10, 2), np.float32), 10, times, SimpleNamespace(output_underflow=underflow))


@pytest.mark.parametrize(("stall_s", "late_call_s", "broken_s"), [(0, 0.04, 0), (0.3, 0, 0.3)])
def test_a_jump_in_the_streams_own_time_is_a_break_though_no_underflow_is_reported(stall_s, late_call_s, broken_s):
    """As under WASAPI. A call that comes late, while the device has sound enough, is no break."""
    clock = SimpleNamespace(now=10.0)
    speaker = Speaker("Speakers", 1000, lambda: clock.now)
    broken, later = (speaker.play(np.ones((500, 1), np.float32), due) for due in (10.2, 11.5))
    for block in range(250):
        late_s = (stall_s if block >= 40 else 0) + (late_call_s if block == 40 else 0)
        call(speaker, clock, 10 + block / 100 + late_s, 0.06)
    assert speaker.has_played(broken) and speaker.has_played(later)
    assert speaker.broken_between(broken.started, broken.started + 0.5) == pytest.approx(broken_s)
    assert (later.started, speaker.broken_between(later.started, later.started + 0.5)) == (pytest.approx(11.5), 0)


def test_a_device_has_time_to_own_up_to_a_gap_before_its_sound_counts_as_whole():
    """As PulseAudio does after a stall: it takes blocks at once, and at first states delays that hide the gap."""
    clock = SimpleNamespace(now=10.0)
    speaker = Speaker("default", 1000, lambda: clock.now)
    voice = speaker.play(np.ones((200, 1), np.float32), due=10.395)
    for block in range(50):
        call(speaker, clock, 10 + block / 100, 0.08)
    for block in range(50, 60):  # the first was due to leave at 10.58
        call(speaker, clock, 10.6, max(0, (block - 52) / 100))
    assert not speaker.has_played(voice)
    for block in range(60, 100):
        call(speaker, clock, 10.06 + block / 100, 0.08)
    assert speaker.has_played(voice)
    assert speaker.broken_between(voice.started, voice.started + 0.2) == pytest.approx(0.06)


def test_an_underflow_is_a_break_though_the_blocks_that_it_dropped_make_up_for_the_gap():
    clock = SimpleNamespace(now=10.0)
    speaker = Speaker("default", 1000, lambda: clock.now)
    broken, later = (speaker.play(np.ones((200, 1), np.float32), due) for due in (10.4, 10.7))
    for block in range(1500):
        call(speaker, clock, 10 + block / 100, 0.08, underflow=block == 40 or block % 200 == 199)
    assert speaker.broken_between(12, 24) > 0.1, "in a long sound they add up"
    assert speaker.broken_between(broken.started, broken.started + 0.2) > 0.02
    assert speaker.broken_between(later.started, later.started + 0.2) == 0


@pytest.mark.parametrize(("true_rate", "is_down"), [(47990, False), (44100, True)])
def test_a_device_that_is_never_on_time_is_down_so_that_no_verdict_waits_for_ever(true_rate, is_down):
    """As an interface does that is opened at 48 kHz, and gets a slower clock from outside."""
    clock = SimpleNamespace(now=10.0)
    speaker = Speaker("default", 1000, lambda: clock.now)
    voice = speaker.play(np.ones((200, 1), np.float32), due=10.5)

    def wait(seconds):
        for _ in range(round(seconds * 100)):
            call(speaker, clock, clock.now + 0.01 * 48000 / true_rate, 0.08)
        return clock.now > 13

    speaker.watch(reopen=list, closing=SimpleNamespace(wait=wait))
    assert (speaker.is_down, speaker.has_played(voice)) == (is_down, not is_down)
    speaker.stream = SimpleNamespace(active=False)
    with pytest.raises(MienError, match="does not keep time") if is_down else nullcontext():
        speaker.settle()  # as doctor does, and a run before it starts
