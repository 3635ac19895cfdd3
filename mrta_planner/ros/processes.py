"""Our nodes as child processes. The two names from `isolation` were released here."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from .isolation import isolate, isolating_variables

__all__ = ["NodeProcess", "child_process", "isolate", "isolating_variables"]

_PR_SET_PDEATHSIG = 1
_GRACE = 5.0


class NodeProcess:
    """One of our nodes. Its parameters and its log are files in `folder`."""

    def __init__(
        self,
        kind: str,
        name: str,
        parameters: Mapping[str, Any],
        folder: Path,
        namespace: str = "/",
        remappings: Sequence[str] = (),
    ) -> None:
        self.name, self._folder = name, folder
        self._log = folder / f"{name}.log"
        settings = folder / f"{name}.yaml"
        values = {"/**": {"ros__parameters": dict(parameters)}}
        settings.write_text(
            yaml.safe_dump(values, allow_unicode=True) if parameters else "", "utf-8"
        )
        self._command = [sys.executable, "-m", f"{__package__}.{kind}_node", "--ros-args"]
        for rule in (f"__node:={name}", f"__ns:={namespace}", *remappings):
            self._command += ["-r", rule]
        self._command += ["--params-file", str(settings)] if parameters else []
        self.process = self._start()

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def kill_and_restart(self) -> None:
        self.process.kill()
        self.process.wait(_GRACE)
        self.process = self._start()

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        return _stop(self.process, how)

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._log.open("ab") as log:
            return subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self._folder,
                env=os.environ | {"ROS_LOG_DIR": str(self._folder), "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
                preexec_fn=_dying_with_us(),
            )


@contextlib.contextmanager
def child_process(command: Sequence[str]) -> Iterator[Iterator[str]]:
    """Runs until the context ends, which gets the lines of a program that says little."""
    process = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        preexec_fn=_dying_with_us(),
    )
    with process:
        try:
            yield (line.decode(errors="replace") for line in process.stdout or ())
        finally:
            _stop(process, signal.SIGTERM)


def _dying_with_us() -> Callable[[], object]:
    """A child must not outlive a parent that is killed outright."""
    prctl = getattr(ctypes.CDLL(None), "prctl", lambda *_: None)
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _stop(process: "subprocess.Popen[bytes]", how: signal.Signals) -> int:
    process.send_signal(how)
    with contextlib.suppress(subprocess.TimeoutExpired):
        return process.wait(_GRACE)
    process.kill()
    return process.wait(_GRACE)
