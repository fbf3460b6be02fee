"""Set erpscope up in .venv, with the locked versions, and run it.

python start.py         the start page
python start.py demo    any erpscope command
python start.py test    the test suite; further arguments go to pytest
python start.py setup   set up only, with the development tools
"""

from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
VERSIONS = ("3.12", "3.11")
# What the tests stand in for a lab with: a screen, key presses, a sound card, an Arduino and a browser.
TEST_PACKAGES = [
    *("xvfb", "xdotool", "libgl1-mesa-dri", "fonts-dejavu-core", "jackd2", "chromium", "imagemagick"),
    "iproute2",
    *("gcc", "gcc-avr", "avr-libc", "arduino-core-avr", "simavr", "libsimavr-dev", "libelf-dev"),
]


def find_python() -> list[str]:
    """PsychoPy runs on no later Python than 3.12."""
    if "{}.{}".format(*sys.version_info) in VERSIONS:
        return [sys.executable]
    for version in VERSIONS:
        for command in [f"python{version}"], ["py", f"-{version}"]:
            if (
                shutil.which(command[0])
                and not subprocess.run([*command, "-V"], capture_output=True).returncode
            ):
                return command
    sys.exit("erpscope needs Python 3.11 or 3.12. Install one of them, and run this again.")


def install(*, for_tests: bool) -> None:
    wanted = hashlib.sha256(
        b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock"))
    )
    stamp = VENV / f"erpscope-{wanted.hexdigest()[:16]}"
    if stamp.with_suffix(".dev").exists() or (stamp.exists() and not for_tests):
        return
    print("Setting up erpscope in .venv. This takes a minute or two, once.", flush=True)
    if not PYTHON.exists():
        subprocess.run([*find_python(), "-m", "venv", str(VENV)], check=True)
    if subprocess.run([PYTHON, "-m", "uv", "-V"], capture_output=True).returncode:
        subprocess.run([PYTHON, "-m", "ensurepip"], check=True, stdout=subprocess.DEVNULL)
        subprocess.run(
            [PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "uv"], check=True
        )
    command = [str(PYTHON), "-m", "uv", "pip", "install", "-q", "--python", str(PYTHON), "--compile-bytecode"]
    command += ["--constraints", "requirements.lock", "--editable", "."]
    if for_tests:
        command += ["--group", "dev"]
    subprocess.run(command, check=True, cwd=ROOT)
    (stamp.with_suffix(".dev") if for_tests else stamp).touch()


def install_system_packages(*, for_tests: bool) -> None:
    """On Debian and Ubuntu: install what is missing if we are root or may ask, and otherwise say how."""
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return
    from app.live import system

    missing = system.missing_packages(
        system.WINDOW_LIBRARIES | system.X11_LIBRARIES | system.STIMULUS_LIBRARIES
    )
    for package in TEST_PACKAGES if for_tests else ():
        state = subprocess.run(["dpkg-query", "-W", "-f=${Status}", package], capture_output=True, text=True)
        if "ok installed" not in state.stdout:
            missing.append(package)
    if not missing:
        return
    print(f"System packages are missing. To install them: {system.install_line(missing)}", flush=True)
    root = os.geteuid() == 0
    if root or (sys.stdin.isatty() and input("Run that now? [y/N] ").strip().lower() == "y"):
        apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        if not root:
            apt.insert(0, "sudo")
        subprocess.run([*apt, "update"])
        subprocess.run(
            [*apt, "install", "-y", "--no-install-recommends", *missing], stdout=subprocess.DEVNULL
        )


def main() -> int:
    command, *arguments = sys.argv[1:] or ["gui"]
    for_tests = command in ("test", "setup")
    try:
        install_system_packages(for_tests=for_tests)
        install(for_tests=for_tests)
    except subprocess.CalledProcessError:
        sys.exit("The set-up failed; the cause is printed above.")
    if command == "setup":
        return 0
    if command == "test":
        return subprocess.call(
            [PYTHON, "-m", "pytest", "-n", "2", "--dist", "loadfile", *arguments], cwd=ROOT
        )
    program = [str(PYTHON), "-P", "-m", "erpscope", command, *arguments]
    if os.name != "nt":
        os.execv(PYTHON, program)  # So that signals reach erpscope itself.
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for erpscope, which finishes its files.
    return subprocess.call(program)


if __name__ == "__main__":
    sys.exit(main())
