"""What reaches the X screen, read back from the X server."""

import math

import numpy as np
import psutil
import pytest
from PIL import Image

from mien.inputs.errors import InputError, MienError
from mien.paradigms.plan.plan import Bar, Countdown, Cross, Length, Media, MediaEnd, Text
from mien.rigs.schema import Photodiode, Screen
from mien.stimuli.window.display import measure_display
from tests.stimuli.samples import write_film
from tests.stimuli.sitting import HEIGHT, WIDTH, bounds, lit, plan_of, sit


def degrees(value):
    return Length(value=value, unit="deg")


def test_sizes_places_and_colours_are_exact(present):
    bar = Bar(size=Length(value=0.1), width=Length(value=0.5), x=Length(value=0.25), y=Length(value=0.25))
    plan = plan_of(
        {"show": [bar.model_copy(update={"color": "#ff8000"})], "background": "#202020"},
        {"show": [Cross(size=degrees(10), x=degrees(-15))]},
    )
    sitting = present(plan)
    first = sitting.screens(0)[0]
    assert bounds((first == (255, 128, 0)).all(axis=2)) == (320, 72, 180, 36)
    assert (first[200:] == 32).all()
    left, _, width, height = bounds(lit(sitting.screens(1)[0]))
    distance = 60 * WIDTH / 53
    assert width == height == pytest.approx(2 * distance * math.tan(math.radians(5)), abs=1)
    assert left + width / 2 == pytest.approx(WIDTH / 2 - distance * math.tan(math.radians(15)), abs=1)


def test_degrees_on_an_unmeasured_screen_are_refused(present):
    with pytest.raises(InputError, match=r"screen\.width_cm"):
        present(plan_of({"show": [Cross(size=degrees(1))]}), screen=Screen())


def test_a_missing_monitor_is_not_replaced_by_the_experimenters(present):
    with pytest.raises(MienError, match="screen 1, but this computer has 1"):
        present(plan_of({}), screen=Screen(index=1))


def test_a_window_has_the_size_that_the_rig_gives(present):
    sitting = present(plan_of({"background": "#ffffff"}), screen=Screen(fullscreen=False, size=(320, 200)))
    assert bounds(lit(sitting.screens(0)[0]))[2:] == (320, 200)


def test_pictures_keep_their_shape_orientation_and_transparency(present, tmp_path):
    photo = Image.new("RGB", (200, 100), "red")
    photo.paste("blue", (0, 0, 100, 100))
    exif = Image.Exif()
    exif[0x0112] = 6  # the camera was on its side: the left half is the top
    photo.save(tmp_path / "photo é.png", exif=exif)
    Image.new("RGBA", (40, 10), (255, 255, 255, 128)).save(tmp_path / "veil.png")
    Image.fromarray(np.full((9, 16), 100 * 257, np.uint16)).save(tmp_path / "deep.png")
    shown = [Media(kind="picture", path=str(tmp_path / f"{name}.png")) for name in ("photo é", "veil", "deep")]
    sitting = present(plan_of(*({"show": [picture], "background": "#004000"} for picture in shown)))
    upright, veil, deep = (sitting.screens(index)[0] for index in range(3))
    assert bounds(lit(upright)) == (230, 0, 180, HEIGHT)
    assert (tuple(upright[50, 320]), tuple(upright[300, 320])) == ((0, 0, 255), (255, 0, 0))
    assert bounds(lit(veil))[2:] == (WIDTH, WIDTH / 4)
    assert veil[180, 320] == pytest.approx((128, 160, 128), abs=1)
    assert (deep == 100).all()


def test_a_film_plays_in_order_to_its_true_end_and_owns_up_to_drops(present, tmp_path):
    film = Media(kind="film", path=write_film(tmp_path / "film.mp4", frames=10, rate=10))
    sitting = present(plan_of({"show": [film], "end": MediaEnd(), "seconds": 9}, {}))
    numbers = list(dict.fromkeys(round(screen[180, 320, 0] / 20) for screen in sitting.screens(0)))
    assert numbers == sorted(numbers)
    assert numbers[0] == 1
    assert len(numbers) > 5
    assert len(numbers) + sum(entry.late_frames for entry in sitting.entries("late")) == numbers[-1]
    first, second = sitting.entries("onset")
    assert second.planned - first.time == pytest.approx(1.0)


def test_a_countdown_changes_each_second_and_leaves_the_cross_free(present):
    sitting = present(plan_of({"show": [Cross()]}, {"show": [Cross(), Countdown()], "seconds": 1.5}))
    cross = sitting.screens(0)[0]
    assert len({screen.tobytes() for screen in sitting.screens(1)}) == 2
    assert all((screen[168:] == cross[168:]).all() and lit(screen[:168]).any() for screen in sitting.screens(1))


def test_the_photodiode_patch_flashes_with_each_step_over_everything(present):
    plan = plan_of(*[{"background": "#808080", "seconds": 0.5}] * 2)
    sitting = present(plan, screen=Screen(photodiode=Photodiode(corner="top_left", size=0.1)))
    for index in (0, 1):
        on, *_, off = sitting.screens(index)
        assert bounds((on == 255).all(axis=2)) == bounds((off == 0).all(axis=2)) == (0, 0, 36, 36)


def test_text_is_shaped_ordered_and_wrapped_in_any_script(present):
    texts = ["אאא אאא .", "ببببب", "ب\u200cب\u200cب\u200cب\u200cب", "请看十字" * 30, "Word " * 500, "<b>x</b>", "x"]
    sitting = present(plan_of(*({"show": [Text(text=text)], "seconds": 0.03} for text in texts)))
    hebrew, joined, apart, chinese, long, tagged, plain = (
        sitting.screens(index)[0].max(axis=2) > 60 for index in range(len(texts))
    )
    left, _, _, height = bounds(hebrew)
    assert bounds(hebrew[:, left : left + 3])[3] < height / 2, "the full stop ends the line, on the left"
    assert bounds(joined)[2] < 0.6 * bounds(apart)[2]
    for block in (chinese, long):
        left, top, width, height = bounds(block)
        assert min(left, top, WIDTH - left - width, HEIGHT - top - height) > 0
        assert height > 60
    assert bounds(tagged)[2] > 5 * bounds(plain)[2]


def test_the_display_check_flags_a_screen_without_vertical_sync(booth):
    found = booth(measure_display, Screen())
    assert (found.vsync, found.refresh_hz, found.size) == (False, 60, (WIDTH, HEIGHT))


def threads_and_files_after_films(path):
    process, counts = psutil.Process(), []
    plan = plan_of(*[{"show": [Media(kind="film", path=path)]}] * 12)
    for count in (1, 1, 12):
        assert sit(plan, steps=plan.steps[:count]).finished
        counts.append((process.num_threads(), process.num_fds()))
    return counts


def test_films_that_are_cut_off_leave_no_thread_or_file_behind(booth, tmp_path):
    counts = booth(threads_and_files_after_films, write_film(tmp_path / "film.mp4", frames=50))
    after_one, after_twelve = np.diff(counts, axis=0)  # each window leaves a few of Mesa's own
    assert (after_twelve < after_one + 3).all()
