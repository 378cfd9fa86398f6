"""Films, sounds and pictures as cameras and editors save them."""

import struct
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from PIL import Image, ImageCms

from mien.analysis.film.video_file import open_video
from mien.inputs.errors import InputError
from mien.paradigms.plan.plan import Media
from mien.stimuli.checks.media import check_media
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.text import lay_out
from mien.stimuli.media.decoding import read_picture, read_sound
from mien.stimuli.media.films import FilmLayer
from tests.stimuli.samples import tone, write_film
from tests.stimuli.sitting import plan_of


def frames(path):
    """Each with its time."""
    film = FilmLayer(str(path), Media(kind="film", path=str(path)), Geometry(640, 360, 700))
    found = [(0.0, film.at(0).pixels)]
    while frame := film._peek(wait=True):
        found.append((frame.time, film.at(frame.time).pixels))
    film.close()
    return found


def check(kind, path, **keys):
    check_media(plan_of({"show": [Media(kind=kind, path=str(path), **keys)]}))


def encode(path, codec, pixel_format, pictures, options=None):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25, options=options)
        stream.height, stream.width = pictures[0].shape[:2]
        stream.pix_fmt = pixel_format
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgba")))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    "matrix",
    [
        (1, 0, 0, 1),
        (-1, 0, 0, 1),
        (1, 0, 0, -1),
        (-1, 0, 0, -1),
        (0, 1, -1, 0),
        (0, -1, 1, 0),
        (0, 1, 1, 0),
        (0, -1, -1, 0),
    ],
)
def test_a_films_matrix_turns_and_mirrors_it(tmp_path, matrix):
    top_left_lit = np.zeros((90, 160, 3), np.uint8)
    top_left_lit[:30, :40] = 255
    path = Path(write_film(tmp_path / "a.mp4", 2, picture=lambda _: top_left_lit))
    data = bytearray(path.read_bytes())
    a, b, c, d = matrix
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, *(65536 * value for value in (a, b, 0, c, d)))
    path.write_bytes(data)
    pixels = frames(path)[0][1]
    right, down = -a - c, -b - d  # where ISO 14496-12 sends the corner (-1, -1)
    assert pixels.shape[:2] == ((90, 160) if a else (160, 90))
    assert pixels[-5 if down > 0 else 5, -5 if right > 0 else 5, 0] > 200
    _, measured = next(open_video(path).frames(0, 1))
    np.testing.assert_allclose(measured, pixels[..., :3], atol=3)


@pytest.mark.parametrize(("name", "codec", "form"), [("a.mov", "qtrle", "argb"), ("a.webm", "libvpx-vp9", "yuva420p")])
def test_a_films_hidden_pixels_stay_hidden(tmp_path, name, codec, form):
    picture = np.full((64, 64, 4), 255, np.uint8)
    picture[:, :32, 3] = 0
    shown = frames(encode(tmp_path / name, codec, form, [picture] * 3))
    assert [time for time, _ in shown] == pytest.approx([0, 0.04, 0.08])
    assert shown[0][1][32, 8].max() < 5
    assert shown[0][1][32, 56].min() > 250


def test_an_interlaced_film_has_no_combed_edges_and_keeps_its_frames(tmp_path):
    pictures = np.zeros((6, 96, 160, 4), np.uint8)
    for number, picture in enumerate(pictures):
        picture[0::2, 24 * number : 24 * number + 12] = 255
        picture[1::2, 24 * number + 12 : 24 * number + 24] = 255
    options = {"flags": "+ildct+ilme", "crf": "5"}
    shown = frames(encode(tmp_path / "a.mp4", "libx264", "yuv420p", pictures, options))
    assert [time for time, _ in shown] == pytest.approx(np.arange(6) / 25)
    assert np.abs(np.diff(shown[2][1][8:-8, :, 0].astype(int), axis=0)).max() < 60


@pytest.mark.parametrize(("transfer", "name"), [("arib-std-b67", "HLG"), ("smpte2084", "PQ")])
def test_an_hdr_film_is_refused_with_the_way_to_convert_it(tmp_path, transfer, name):
    pictures = np.zeros((3, 64, 64, 4), np.uint8)
    path = encode(tmp_path / "a.mp4", "libx264", "yuv420p10le", pictures, {"x264-params": f"transfer={transfer}"})
    with pytest.raises(InputError, match=rf"(?s)HDR \({name}\).*convert it to SDR"):
        check("film", path)


@pytest.mark.parametrize("peak", [16_000, 3, 1.1, np.nan])
def test_a_sound_beyond_full_scale_is_refused(tmp_path, peak):
    soundfile.write(tmp_path / "a.wav", 2 * peak * tone(440, 0.1, 44100), 44100, "FLOAT")
    with pytest.raises(InputError, match="would be clipped"):
        check("sound", tmp_path / "a.wav")


def test_noise_at_full_scale_is_a_sound_like_any_other(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.random.default_rng(0).uniform(-1, 1, 4410), 44100, "FLOAT")
    check("sound", tmp_path / "a.wav")
    assert read_sound(str(tmp_path / "a.wav"), 48000).std() == pytest.approx(3**-0.5, rel=0.1)


def test_surround_is_mixed_without_clipping(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.tile(tone(440, 0.1, 48000)[:, None], 6), 48000)
    mixed = read_sound(str(tmp_path / "a.wav"), 48000)
    np.testing.assert_allclose(mixed[:, 0], 2 * tone(440, 0.1, 48000), atol=1e-3)


def test_silence_must_be_meant(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(4800), 48000)
    with pytest.raises(InputError, match="nothing but silence"):
        check("sound", tmp_path / "a.wav")
    check("sound", tmp_path / "a.wav", volume=0)


@pytest.mark.parametrize(("kind", "white"), [(np.int32, 255), (np.int32, 65535), (np.uint16, 65535)])
def test_a_grey_picture_of_wide_integers_is_not_black(tmp_path, kind, white):
    Image.fromarray(np.array([[0, white // 5, white]], kind)).save(tmp_path / "a.tif")
    assert np.asarray(read_picture(str(tmp_path / "a.tif")))[0, :, 0].tolist() == [0, 51, 255]


@pytest.mark.parametrize(
    ("text", "begins_on_the_right"),
    [("F פירושו שמח.", True), ("Enter للمتابعة", True), ("The word שלום means peace.", False), ("\u200eF שמח", False)],
)
def test_a_latin_word_may_lead_into_a_right_to_left_sentence(text, begins_on_the_right):
    layout, _ = lay_out(text, 20, 1000, None)
    assert (layout.lineAt(0).cursorToX(1)[0] > 500) == begins_on_the_right


def flat_film(path, size, yuv, primaries=2):
    width, height = size
    planes = np.repeat(np.uint8(yuv), [width * height, width * height // 4, width * height // 4]).reshape(-1, width)
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 25, options={"preset": "ultrafast"}, width=width, height=height)
        stream.codec_context.color_primaries = primaries
        for _ in range(2):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(planes, "yuv420p")))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(("size", "yuv"), [((1280, 720), (73, 111, 203)), ((640, 480), (85, 103, 203))])
def test_a_film_that_states_no_colour_matrix_has_that_of_its_size(tmp_path, size, yuv):
    pixels = frames(flat_film(tmp_path / "a.mp4", size, yuv))[0][1]
    np.testing.assert_allclose(pixels[5, 5, :3], [200, 30, 30], atol=3)


def test_a_film_in_wide_colours_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"(?s)BT\.2020.*HandBrake"):
        check("film", flat_film(tmp_path / "a.mp4", (64, 48), (73, 111, 203), primaries=9))


def test_a_pictures_colour_profile_applies(tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"----").replace(b"gXYZ", b"rXYZ").replace(b"----", b"gXYZ")
    swapped = swapped.replace("sRGB".encode("utf-16-be"), "mine".encode("utf-16-be"))
    for profile, expected in ((srgb, (200, 30, 30)), (swapped, (30, 200, 30)), (b"damaged", (200, 30, 30))):
        Image.new("RGB", (4, 4), (200, 30, 30)).save(tmp_path / "a.png", icc_profile=profile)
        np.testing.assert_allclose(read_picture(str(tmp_path / "a.png")).getpixel((0, 0))[:3], expected, atol=1)
