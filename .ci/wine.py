"""Run Windows' Python on this checkout, on Debian 12 under Wine.

python .ci/wine.py -m mien demo
python .ci/wine.py -m pytest tests/system

The first call installs Wine, and builds a Windows Python with mien's requirements in ~/.cache/mien/wine (3 GB).
That needs micromamba. Later calls use it again for as long as the requirements and this file stay the same.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

assert sys.platform == "linux"

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tasks import install_system_packages, run  # noqa: E402

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mien" / "wine"
PYTHON, PREFIX, DOWNLOADS = CACHE / "python", CACHE / "prefix", CACHE / "downloads"
LIBRARIES, SYSTEM32 = PYTHON / "Lib" / "site-packages", PREFIX / "drive_c" / "windows" / "system32"
PACKAGES = "wine wine64 binutils-mingw-w64-x86-64 xvfb xauth libgl1 libgl1-mesa-dri libglu1-mesa fonts-dejavu-core"
PYTHON_VERSION, ICU_VERSION = "3.11", "78"


def windows_path(path: Path | str) -> str:
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


def environment() -> dict[str, str]:
    overrides = (
        "mscoree,mshtml=",  # else Wine offers to download them
        "winemenubuilder.exe=d",
        "winedbg.exe=d",  # its dialog would keep a crashed process waiting for a click
        "ucrtbase=n,b",  # Microsoft's own C library, since Wine's lacks functions that NumPy calls
        "mscms=n",
    )
    variables = {
        **os.environ,
        "LANG": "C.UTF-8",
        "PYTHONPATH": windows_path(ROOT),
        "LSLAPICFG": windows_path(ROOT / "mien" / "acquisition" / "lsl" / "loopback.cfg"),
        "MPLCONFIGDIR": windows_path(CACHE / "matplotlib"),  # else each test's own AppData gets a new list of fonts
        "WINEPREFIX": str(PREFIX),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": ";".join(overrides),
        "WINEPATH": f"{windows_path(PYTHON)};{windows_path(PYTHON / 'Library' / 'bin')}",
        # Wine hands on a variable of Qt's only if its name is prefixed so.
        "WINEQT_QPA_FONTDIR": windows_path("/usr/share/fonts/truetype/dejavu"),
        "WINEQT_FORCE_STDERR_LOGGING": "1",
        "WINEQT_LOGGING_RULES": "qt.qpa.window=false",
    }
    if data := variables.get("MIEN_TEST_DATA"):
        variables["MIEN_TEST_DATA"] = windows_path(data)
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    return variables


def wine(*command: str | Path, **variables: str) -> int:
    """Run a Windows program on a screen of its own, and give its exit status once Wine has wound down."""
    script = 'wine "$@"; status=$?; timeout 30 wineserver --wait || wineserver --kill; exit $status'
    on_screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24", "sh", "-c", script, "wine"]
    # Root may write anywhere, which would hide how mien meets a folder that denies it.
    ordinary_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    # Pipes, because Wine cannot give a Windows program a file of Linux, or a closed input, as a standard stream.
    with subprocess.Popen(
        [*ordinary_user, *on_screen, *command],
        env=environment() | variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        bufsize=0,
    ) as process:
        assert process.stdin and process.stdout
        process.stdin.close()
        while output := process.stdout.read(4096):
            sys.stdout.buffer.write(output)
            sys.stdout.buffer.flush()
    return process.returncode


def install_from_conda(folder: Path, *packages: str) -> None:
    source = "--platform", "win-64", "--override-channels", "--channel", "conda-forge"
    create = "micromamba", "create", "--quiet", "--yes", "--root-prefix", DOWNLOADS / "conda", "--prefix", folder
    run("env", "CONDA_OVERRIDE_WIN=10", *create, *source, *packages)


def install_python() -> None:
    install_from_conda(PYTHON, f"python={PYTHON_VERSION}", "ucrt", "vc14_runtime")
    for name in ("bin", "lib"):  # micromamba lays these out as for Linux, and Windows cannot tell lib from Lib
        shutil.rmtree(PYTHON / name, ignore_errors=True)


def install_requirements() -> None:
    """With uv, since pip would judge the requirements' markers by the system that it runs on."""
    tools = DOWNLOADS / "tools" / "bin"
    run(sys.executable, "-m", "venv", tools.parent)
    run(tools / "pip", "install", "--quiet", "uv>=0.11")
    install = tools / "uv", "pip", "install", "--quiet", "--system-certs", "--no-cache", "--python", tools / "python"
    windows = "--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON_VERSION
    wanted = "--requirements", "pyproject.toml", "--extra", "dev", "--constraints", "constraints.txt"
    run(*install, *windows, "--target", LIBRARIES, *wanted)
    # pyserial looks up a function on import that Wine 8 lacks, and needs it only to word an error.
    patch("serial/tools/list_ports_windows.py", "cfgmgr32.CM_MapCrToWin32Err", "lambda code, default: default")
    # Dask refines the coarse clock of Windows, and for that waits until five readings are the same. Wine's never are.
    patch("distributed/metrics.py", "if WINDOWS and sys.version_info < (3, 13):", "if False:")


def patch(module: str, old: str, new: str) -> None:
    source = (LIBRARIES / module).read_text(encoding="utf-8")
    (LIBRARIES / module).write_text(source.replace(old, new), encoding="utf-8")


def build_library(name: str, exports: dict[str, str], *objects: Path) -> None:
    """Put a DLL into System32 whose functions are each another DLL's, or a symbol of `objects`."""
    definition = DOWNLOADS / f"{name}.def"
    lines = [f"LIBRARY {name}.dll", "EXPORTS", *(f"{function} = {target}" for function, target in exports.items())]
    definition.write_text("\n".join(lines) + "\n", encoding="ascii")
    library = SYSTEM32 / f"{name}.dll"
    library.unlink(missing_ok=True)
    run("x86_64-w64-mingw32-ld", "--shared", "--entry=0", "-o", library, definition, *objects)


def fill_gaps_in_wine() -> None:
    """Supply what Windows 10 has and Wine 8 lacks."""
    # Rust's random numbers, for pydantic.
    build_library("bcryptprimitives", {"ProcessPrng": "advapi32.SystemFunction036"})

    # Qt converts text with the system's ICU, whose names, unlike those of ICU's own build, carry no version.
    install_from_conda(DOWNLOADS / "icu", "--no-deps", f"icu={ICU_VERSION}")
    common = f"icuuc{ICU_VERSION}"
    for name in (common, f"icudt{ICU_VERSION}"):
        shutil.copy(DOWNLOADS / "icu" / "Library" / "bin" / f"{name}.dll", SYSTEM32)
    listing = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", SYSTEM32 / f"{common}.dll"], text=True)
    converters = re.findall(rf"\] (ucnv_\w+)_{ICU_VERSION}$", listing, re.MULTILINE | re.IGNORECASE)
    build_library("icuuc", {function: f"{common}.{function}_{ICU_VERSION}" for function in converters})

    # Wine aborts when Qt asks for a screen's colour profile. These functions say that there is none.
    assembly, compiled = DOWNLOADS / "zero.s", DOWNLOADS / "zero.o"
    assembly.write_text(".global return_zero\nreturn_zero:\n  mov $0, %eax\n  ret\n", encoding="ascii")
    run("x86_64-w64-mingw32-as", "-o", compiled, assembly)
    profiles = "OpenColorProfileW", "WcsCreateIccProfile", "GetColorProfileFromHandle", "CloseColorProfile"
    build_library("mscms", dict.fromkeys(profiles, "return_zero"), compiled)


def fingerprint() -> str:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = repr([project["dependencies"], project["optional-dependencies"]]).encode()
    recipe = requirements + (ROOT / "constraints.txt").read_bytes() + Path(__file__).read_bytes()
    return hashlib.sha256(recipe).hexdigest()[:12]


def set_up() -> None:
    install_system_packages(PACKAGES)
    stamp = CACHE / f"ready-{fingerprint()}"
    if stamp.exists():
        return
    if not shutil.which("micromamba"):
        sys.exit("Windows' Python comes from conda-forge, which needs micromamba. Install it and try again.")
    print(f"Building a Windows Python in {CACHE}; that takes about two minutes.", flush=True)
    shutil.rmtree(CACHE, ignore_errors=True)
    DOWNLOADS.mkdir(parents=True)
    install_python()
    install_requirements()
    if wine("winecfg", "-v", "win10"):  # Wine makes its prefix on first use
        sys.exit("Wine could not be set up.")
    for name, value in (("LogPixels", "144"), ("DpiScalingVer", "4096")):  # a display that is scaled to 150%
        wine("reg", "add", r"HKCU\Control Panel\Desktop", "/f", "/v", name, "/t", "REG_DWORD", "/d", value)
    fill_gaps_in_wine()
    shutil.rmtree(DOWNLOADS)
    # Python compiles and matplotlib lists fonts on first use, which should not happen in a test with a real clock.
    if wine(PYTHON / "python.exe", "-c", "import matplotlib.pyplot, mne.io, pandas, psychopy.visual, sklearn.svm"):
        sys.exit("The Windows Python cannot load mien's requirements.")
    stamp.touch()


def python(*arguments: str) -> int:
    # Wine lets a folder's owner write whatever its access list says, so the tests get one that Linux protects.
    with tempfile.TemporaryDirectory(prefix="mien-locked-") as locked:
        Path(locked).chmod(0o555)
        return wine(PYTHON / "python.exe", *arguments, MIEN_TEST_UNWRITABLE=windows_path(locked), MIEN_TEST_SCALED="1")


if __name__ == "__main__":
    set_up()
    if sys.argv[1:]:
        sys.exit(python(*sys.argv[1:]))
