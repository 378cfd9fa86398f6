"""The file of Google's MediaPipe Face Landmarker (Apache-2.0): where it is, how it is fetched, and what it holds."""

import hashlib
import io
import os
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mien.analysis.base.arrays import Array
from mien.inputs.errors import InputError, MienError
from mien.system.folders import own_folder

ADDRESS = (
    "https://storage.googleapis.com/mediapipe-models/face_landmarker/face_landmarker/float16/1/face_landmarker.task"
)
SHA256 = "64184e229b263107bc2b804c6625db1341ff2bb731874b0bcc2fe6544e0bc9ff"
SIZE_BYTES = 3_758_596
VARIABLE = "MIEN_FACE_MODEL"
OFFER = f"Measuring faces needs Google's MediaPipe Face Landmarker (3.8 MB, Apache-2.0), from {ADDRESS}"

_FILE_NAME = "face_landmarker.task"
_N_CANONICAL_POINTS = 468
# In the protocol buffer of the pinned file, each vertex is five tagged floats: x, y and z in cm, and two of a texture.
_FIRST_VERTEX_BYTE = 8
_TAGGED_FLOAT = np.dtype([("tag", "u1"), ("value", "<f4")])


@dataclass(frozen=True)
class FaceModel:
    """Three networks in TensorFlow Lite's format, and the face that measures refer to."""

    detector: bytes
    landmarks: bytes
    blendshapes: bytes
    canonical_face: Array
    """(468, 3), in mm: x to the picture's right, y up, z towards the camera."""


def model_path(named: Path | None = None) -> Path:
    """The file that was named, else that of MIEN_FACE_MODEL, else the place of the download."""
    if named is not None:
        return named
    if variable := os.environ.get(VARIABLE):
        return Path(variable)
    return download_path()


def download_path() -> Path:
    return own_folder() / _FILE_NAME


def download_model(address: str = ADDRESS) -> Path:
    """Fetch the model, once the user has agreed to that. A file with another checksum is not kept."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    target = download_path()
    try:
        pooch.retrieve(address, f"sha256:{SHA256}", fname=target.name, path=target.parent)
    except (OSError, ValueError) as error:
        fix = f"Download {address} on another computer, and name that file with --model or {VARIABLE}."
        raise MienError(f"The face model could not be downloaded ({error}).", fix=fix) from None
    return target


def load_face_model(path: Path) -> FaceModel:
    how_to_get_it = (
        f"Run `mien video measure` with --download, or save {ADDRESS} and name that file with --model or {VARIABLE}."
    )
    if path.is_dir():
        path = path / _FILE_NAME
    if not path.is_file():
        raise InputError("the face model is not there, and measuring faces needs it.", file=path, fix=how_to_get_it)
    content = path.read_bytes() if path.stat().st_size == SIZE_BYTES else b""
    if hashlib.sha256(content).hexdigest() != SHA256:
        cause = "this is not the face model that mien's measures were checked with, or it is damaged."
        raise InputError(cause, file=path, fix=how_to_get_it)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        geometry = archive.read("geometry_pipeline_metadata_landmarks.binarypb")
        vertices = np.frombuffer(geometry, _TAGGED_FLOAT, 5 * _N_CANONICAL_POINTS, _FIRST_VERTEX_BYTE)
        return FaceModel(
            detector=archive.read("face_detector.tflite"),
            landmarks=archive.read("face_landmarks_detector.tflite"),
            blendshapes=archive.read("face_blendshapes.tflite"),
            canonical_face=10.0 * vertices["value"].reshape(-1, 5)[:, :3].astype(float),
        )
