"""Set up a checkout and use it. Needs nothing but Python.

python tasks.py demo [--out DIR]     record and analyse a short simulated session
python tasks.py launch               open the launcher
python tasks.py shortcut             put an icon for the launcher on the desktop
python tasks.py lint                 check style, layers, and types for Linux, Windows and macOS
python tasks.py test [PYTEST ARGS]   lint, and run the tests but for the slow ones
python tasks.py slow [PYTEST ARGS]   run the slow tests
python tasks.py wine [PYTEST ARGS]   run the demo and the tests that matter most on Windows, under Wine
python tasks.py docs                 build the manual as a site
python tasks.py wheel                build the wheel and run its demo outside the checkout
"""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
# PsychoPy has no release for 3.13, and on Windows one of its dependencies has no wheel for 3.12.
PYTHONS = ((3, 11),) if os.name == "nt" else ((3, 11), (3, 12))

# Debian's and Ubuntu's names.
RUN_PACKAGES = (
    "xvfb libgl1 libgl1-mesa-dri libglu1-mesa libegl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libusb-1.0-0 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libportaudio2 libasound2-plugins "
    "fonts-dejavu-core"
)
TEST_PACKAGES = "xdotool openbox x11-xserver-utils pulseaudio pulseaudio-utils fonts-noto-core fonts-wqy-microhei"

PYTEST_OPTIONS = ("-q", "--dist=loadfile", "--no-loadscope-reorder")
WINE = ROOT / ".ci" / "wine.py"
# Files, processes, recording, resuming and the launcher. The longest come first, so that the workers end together.
WINDOWS_TESTS = (
    "tests/protocols/test_crashes.py",
    "tests/app/launcher/test_visit.py",
    "tests/app/launcher/test_start.py",
    "tests/app/launcher/test_pages.py",
    "tests/app/launcher/test_study.py::test_sessions_are_checked_reopened_and_copied",
    "tests/system",
    "tests/study/test_second_copy.py",
    "tests/acquisition/recorder/test_disk_faults.py",
    "tests/acquisition/recorder/test_stopping.py",
    "tests/acquisition/recorder/test_streams.py",
    "tests/analysis/jobs/test_jobs.py::test_a_cluster_gives_the_same_numbers_and_errors",
)


def run(*command: str | Path, cwd: Path = ROOT) -> None:
    status = subprocess.run(command, cwd=cwd, check=False).returncode
    if status:
        sys.exit(status)


def succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def program(name: str, venv: Path = VENV) -> Path:
    return venv / "Scripts" / f"{name}.exe" if os.name == "nt" else venv / "bin" / name


def install_system_packages(names: str) -> None:
    if sys.platform != "linux":
        return
    if not shutil.which("dpkg-query"):
        print(f"If a library turns out to be missing, install this system's equivalents of: {names}")
        return
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package} ${Provides}\n"]
    rows = subprocess.run(query, capture_output=True, encoding="utf-8", check=True).stdout.splitlines()
    present = {word.strip(",") for row in rows if row.startswith("installed ") for word in row.split()}
    missing = [name for name in names.split() if name not in present]
    if not missing:
        return
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not succeeds(*as_root, "true"):
        command = f"sudo apt-get update && sudo {shlex.join(install)}"
        sys.exit(f"System packages are missing. Run this, then try again:\n  {command}")
    print("Installing system packages:", *missing, flush=True)
    run(*as_root, "apt-get", "update", "-qq")
    run(*as_root, "env", "DEBIAN_FRONTEND=noninteractive", *install)


def find_python() -> list[str]:
    if sys.version_info[:2] in PYTHONS:
        return [sys.executable]
    for major, minor in PYTHONS:
        for command in ([f"python{major}.{minor}"], ["py", f"-{major}.{minor}"]):
            if succeeds(*command, "--version"):
                return command
    versions = " or ".join(f"{major}.{minor}" for major, minor in PYTHONS)
    sys.exit(f"mien shows its stimuli with PsychoPy, which needs Python {versions}. Install it and try again.")


def install(extras: str = "") -> None:
    """Make .venv, and install again only when the requirements have changed."""
    requirements = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = VENV / f"installed-{hashlib.sha256(requirements + extras.encode()).hexdigest()[:12]}"
    if stamp.exists():
        return
    print("Installing mien into .venv; the first time takes a few minutes.", flush=True)
    if not program("pip").exists() and not succeeds(*find_python(), "-m", "venv", VENV):
        sys.exit("Python could not make .venv. On Debian or Ubuntu, run: sudo apt-get install python3-venv")
    run(program("python"), "-m", "pip", "install", "-q", "--no-compile", "-c", "constraints.txt", "-e", f".{extras}")
    stamp.touch()


def mien(*arguments: str) -> None:
    install_system_packages(RUN_PACKAGES)
    install()
    run(program("mien"), *arguments, cwd=Path.cwd())


def lint() -> None:
    install("[dev]")
    run(program("ruff"), "check", ".")
    run(program("ruff"), "format", "--check", ".")
    run(program("lint-imports"))
    with ThreadPoolExecutor() as pool:
        list(pool.map(check_types, ("linux", "win32", "darwin")))


def check_types(platform: str) -> None:
    run(program("mypy"), "--platform", platform, "--cache-dir", ROOT / ".mypy_cache" / platform)


def pytest(workers: int, *arguments: str) -> None:
    """More workers than cores pay off, since many tests spend their time waiting for a real clock."""
    install_system_packages(f"{RUN_PACKAGES} {TEST_PACKAGES}")
    install("[dev]")
    run(program("python"), "-m", "pytest", f"-n{workers}", *PYTEST_OPTIONS, *arguments)


def wine(*arguments: str) -> None:
    """Given arguments, it runs the tests that they name instead."""
    patience = "--timeout=900"  # some tests start dozens of processes, and Wine takes seconds for each
    run(
        sys.executable,
        WINE,
        "-m",
        "pytest",
        "-n2",
        patience,
        "--durations=10",
        *PYTEST_OPTIONS,
        *(arguments or WINDOWS_TESTS),
    )


def docs() -> None:
    install("[dev]")
    run(program("mkdocs"), "build", "--strict")


def wheel() -> None:
    install_system_packages(RUN_PACKAGES)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(*find_python(), "-m", "venv", folder / "venv")
        pip = (program("python", folder / "venv"), "-m", "pip", "-q")
        run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        run(*pip, "install", "--no-compile", "-c", ROOT / "constraints.txt", *folder.glob("*.whl"), cwd=folder)
        run(program("mien", folder / "venv"), "demo", cwd=folder)


if __name__ == "__main__":
    # pip is told not to compile, so Python must keep what it compiles: else every process takes seconds to start.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    task, *rest = sys.argv[1:] or [""]
    if task == "demo":
        mien("demo", *rest)
    elif task == "launch":
        mien()
    elif task == "shortcut":
        mien("shortcut", *rest)
    elif task == "lint":
        lint()
    elif task == "test":
        lint()
        pytest(4, "-m", "not slow", *rest)
    elif task == "slow":
        pytest(3, "-m", "slow", *rest)
    elif task == "wine":
        wine(*rest)
    elif task == "docs":
        docs()
    elif task == "wheel":
        wheel()
    else:
        sys.exit(__doc__)
