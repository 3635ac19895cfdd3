"""Runs a command in a colcon workspace of this checkout, setting it up and building as needed.

It uses the ROS installation that is sourced, and otherwise ROS 2 from PyPI. MRTA_ROS=jazzy or
MRTA_ROS=kilted chooses the wheels. It needs nothing but Python's standard library.
"""

import fcntl
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
REQUIREMENTS = ROOT / "scripts" / "requirements"
STAND_INS = ROOT / "test" / "stand_ins"
SOURCES = (
    "mrta_planner",
    "msg",
    "srv",
    "action",
    "launch",
    "config",
    "examples",
    "cmake",
    "CMakeLists.txt",
    "package.xml",
    "setup.py",
)
WHEEL_DISTROS = ("jazzy", "kilted")
PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
STEP_TIMEOUT = 1_800
WITHOUT_WHEELS = """\
There is no ROS 2 here, and PyPI has its wheels only for x86-64 Linux with Python 3.10 to 3.13.
Install ROS 2 (https://docs.ros.org/en/jazzy/Installation.html) and source its setup.bash.
Or do without ROS: `pip install .` gives `mrta plan` and the Python API."""


class Workspace:
    def __init__(self, for_tests: bool) -> None:
        chosen, sourced = os.environ.get("MRTA_ROS"), os.environ.get("ROS_DISTRO")
        if chosen and chosen not in WHEEL_DISTROS:
            sys.exit(f"MRTA_ROS must be one of {', '.join(WHEEL_DISTROS)}, not {chosen!r}")
        self.wheels = chosen or (None if sourced else WHEEL_DISTROS[0])
        self.folder = ROOT / ".workspace" / f"{self.wheels or f'sourced-{sourced}'}-{PYTHON}"
        self.venv, self.install = self.folder / "venv", self.folder / "install"
        self.packages = self.venv / "lib" / PYTHON / "site-packages"
        self.for_tests = for_tests
        self.stand_ins = self.folder / "stand_ins" if for_tests and self.wheels else None

    def prepare(self) -> None:
        self._check_the_machine()
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder.parent / "COLCON_IGNORE").touch()
        with (self.folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            names = ["build", *(["for_wheels", self.wheels] if self.wheels else [])]
            lists = [REQUIREMENTS / f"{name}.txt" for name in names]
            self._when_changed("venv", [*lists, Path(__file__)], self._create_venv)
            if self.for_tests:
                tools = REQUIREMENTS / "test.txt"
                self._when_changed("tools", [tools], lambda: self._pip("-r", str(tools)))
            self._when_changed("build", source_files(), self._build)
            if (stand_ins := self.stand_ins) is not None:
                files = sorted(file for file in STAND_INS.rglob("*") if file.is_file())
                self._when_changed("stand_ins", files, lambda: self._colcon(STAND_INS, stand_ins))

    def environment(self, with_package: bool = True) -> dict[str, str]:
        paths: dict[str, list[Path]] = {"PATH": [self.venv / "bin"]}
        # colcon's own flags hold make back whenever the machine's load reaches its cores.
        variables = {"MAKEFLAGS": f"-j{(os.cpu_count() or 1) + 1}", **os.environ}
        if self.wheels:
            paths["LD_LIBRARY_PATH"] = [
                self.venv / "lib",
                *sorted(self.packages.glob("ros_*.libs")),
            ]
            paths |= {"AMENT_PREFIX_PATH": [self.venv], "CMAKE_PREFIX_PATH": [self.venv]}
            # The wheels would otherwise restart each Python process to set the library path.
            variables |= {"_ROS_WHEELS_BOOTSTRAP_COMPLETE": "1", "MRTA_ROS": self.wheels}
        if with_package:
            prefixes = [self.install, *filter(None, [self.stand_ins])]
            built = {
                "PATH": [self.install / "bin", self.install / "lib" / "mrta_planner"],
                "LD_LIBRARY_PATH": [prefix / "lib" for prefix in prefixes],
                "AMENT_PREFIX_PATH": prefixes,
                "PYTHONPATH": [at for p in prefixes for at in p.glob("**/python3*/*-packages")],
            }
            paths |= {name: [*own, *paths.get(name, [])] for name, own in built.items()}
            variables["MRTA_BUILT_PACKAGE"] = os.pathsep.join(map(str, built["PYTHONPATH"]))
        for name, folders in paths.items():
            variables[name] = os.pathsep.join(
                filter(None, [*map(str, folders), variables.get(name)])
            )
        return variables

    def _check_the_machine(self) -> None:
        has_wheels = (platform.system(), platform.machine()) == ("Linux", "x86_64")
        if self.wheels and not (has_wheels and (3, 10) <= sys.version_info < (3, 14)):
            sys.exit(WITHOUT_WHEELS)
        if not (shutil.which("c++") or os.environ.get("CXX")):
            sys.exit("A C++ compiler is missing. On Debian and Ubuntu: apt install build-essential")
        if not Path(sysconfig.get_path("include"), "Python.h").exists():
            sys.exit("Python's headers are missing. On Debian and Ubuntu: apt install python3-dev")

    def _when_changed(self, name: str, files: Iterable[Path], step: Callable[[], None]) -> None:
        digest = hashlib.sha256(str(ROOT).encode())
        for file in files:
            digest.update(str(file).encode() + file.read_bytes())
        stamp = self.folder / f"{name}.stamp"
        if not stamp.exists() or stamp.read_text() != digest.hexdigest():
            stamp.unlink(missing_ok=True)
            step()
            stamp.write_text(digest.hexdigest())

    def _create_venv(self) -> None:
        say(f"Installing dependencies into {self.venv}")
        sharing = [] if self.wheels else ["--system-site-packages"]
        self._run(
            [sys.executable, "-m", "venv", *sharing, str(self.venv)],
            "apt install python3-venv may help.",
        )
        tools = [] if shutil.which("cmake") else ["cmake<4"]
        tools += [] if shutil.which("ninja") or shutil.which("make") else ["ninja"]
        tools += ["-r", str(REQUIREMENTS / "for_wheels.txt")] if self.wheels else []
        self._pip(*tools, "-r", str(REQUIREMENTS / "build.txt"))
        shutil.copy(Path(__file__).with_name("prefer_built_package.py"), self.packages)
        (self.packages / "prefer_built_package.pth").write_text("import prefer_built_package\n")
        if self.wheels:
            pinned = str(REQUIREMENTS / f"{self.wheels}.txt")
            self._pip("--require-hashes", "--no-deps", "--only-binary=:all:", "-r", pinned)
            self._point_wheels_at_this_python()

    def _point_wheels_at_this_python(self) -> None:
        """The wheels' CMake files name the header folders of the machine that built them."""
        numpy_headers = next(self.packages.glob("numpy/*core/include"))
        for file in self.venv.glob("share/*/cmake/*rosidl_generator_pyExport.cmake"):
            text = re.sub(r'/opt/python/[^;"]*/numpy/[^;"]*', str(numpy_headers), file.read_text())
            file.write_text(
                re.sub(
                    r'/opt/python/[^;"]*/include/python[^;"]*', sysconfig.get_path("include"), text
                )
            )

    def _build(self) -> None:
        say(
            "Building mrta_planner"
            + ("" if self.install.exists() else "; this takes a few minutes")
        )
        self._colcon(self._copy_sources(), self.install)

    def _colcon(self, sources: Path, install: Path) -> None:
        shutil.rmtree(install, ignore_errors=True)
        python = str(self.venv / "bin" / "python")
        command = [
            python,
            "-m",
            "colcon",
            "--log-base",
            str(self.folder / "log"),
            "build",
            "--merge-install",
        ]
        command += ["--base-paths", str(sources)]
        command += ["--build-base", str(self.folder / "build"), "--install-base", str(install)]
        command += ["--cmake-args", f"-DPython3_EXECUTABLE={python}", "-DBUILD_TESTING=OFF"]
        self._run(command + ([] if shutil.which("make") else ["-GNinja"]))

    def _copy_sources(self) -> Path:
        """CMake refuses headers, such as NumPy's here, that lie inside the source folder."""
        copy = self.folder / "src"
        shutil.rmtree(copy, ignore_errors=True)
        for file in source_files():
            target = copy / file.relative_to(ROOT)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(file, target)
        return copy

    def _pip(self, *arguments: str) -> None:
        advice = (
            "If no ROS wheel suits this machine, install and source ROS 2." if self.wheels else ""
        )
        self._run([str(self.venv / "bin" / "python"), "-m", "pip", "install", *arguments], advice)

    def _run(self, command: list[str], advice: str = "") -> None:
        done = subprocess.run(
            command,
            env=self.environment(with_package=False),
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=STEP_TIMEOUT,
        )
        if done.returncode:
            sys.exit(f"{done.stdout[-6000:]}\nThis failed: {' '.join(command)}\n{advice}")


def source_files() -> list[Path]:
    found = (file for name in SOURCES for file in (ROOT / name, *(ROOT / name).rglob("*")))
    return sorted(file for file in found if file.is_file() and file.suffix not in (".pyc", ".so"))


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def main() -> None:
    for_tests = sys.argv[1:2] == ["--test-tools"]
    command = sys.argv[1 + for_tests :]
    if not command:
        sys.exit("usage: scripts/run COMMAND [ARGUMENT...]")
    workspace = Workspace(for_tests)
    workspace.prepare()
    try:
        os.execvpe(command[0], command, workspace.environment())
    except OSError as error:
        sys.exit(f"{command[0]}: {error.strerror}")


if __name__ == "__main__":
    main()
