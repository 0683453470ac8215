"""Check that every dependency has a wheel on each platform: `python -m benchmarks.platforms`.

pip's `--platform` picks wheels for another computer, but reads environment markers as this one would. So the
markers are settled here, and pip is given what remains.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

# sys_platform, platform_machine, and pip's tags
PLATFORMS = {
    "Intel Mac": ("darwin", "x86_64", ["macosx_14_0_x86_64"]),
    "Apple silicon": ("darwin", "arm64", ["macosx_14_0_arm64"]),
    "Windows": ("win32", "AMD64", ["win_amd64"]),
    "Windows for ARM": ("win32", "ARM64", ["win_arm64"]),
    "64-bit Raspberry Pi": ("linux", "aarch64", [f"manylinux_2_{minor}_aarch64" for minor in (17, 24, 26, 27, 28)]),
}
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


def requirements(system, machine, python):
    """Return what an installer would ask for on such a computer."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    environment = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    wanted = map(Requirement, project["dependencies"])
    return [f"{each.name}{each.specifier}" for each in wanted if not each.marker or each.marker.evaluate(environment)]


def main():
    for name, (system, machine, tags) in PLATFORMS.items():
        for python in sys.argv[1:] or PYTHONS:
            with tempfile.TemporaryDirectory() as folder:
                command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--only-binary=:all:"]
                command += [f"--target={folder}", f"--python-version={python}", *(f"--platform={tag}" for tag in tags)]
                done = subprocess.run(command + requirements(system, machine, python), capture_output=True, text=True)
            errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
            print(f"{name}, Python {python}: {errors[-1] if done.returncode else 'installs from wheels'}", flush=True)


if __name__ == "__main__":
    main()
