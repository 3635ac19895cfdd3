"""A real Gazebo server in a network of its own, and its command-line tools beside it."""

import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

PATIENCE = 60
_AS_ROOT = ["--map-root-user"] if os.geteuid() else []
_APART = ["unshare", "--net", *_AS_ROOT, "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


def _can_run():
    if not all(map(shutil.which, ("gz", "ip", "unshare", "nsenter"))):
        return False
    return not subprocess.run([*_APART, "true"], capture_output=True, timeout=PATIENCE).returncode


needs_gazebo = pytest.mark.skipif(not _can_run(), reason="needs gz, ip, and the right to unshare")


class Server:
    def __init__(self, process, environment, log):
        self.process, self._environment, self.log = process, environment, log

    def topic(self, *arguments):
        user = ["--user", "--preserve-credentials"] if _AS_ROOT else []
        command = ["nsenter", "-t", str(self.process.pid), "--net", *user, "gz", "topic"]
        return subprocess.run(
            [*command, *arguments], env=self._environment, capture_output=True, text=True,
            check=True, timeout=PATIENCE,
        ).stdout  # fmt: skip

    def next_on(self, topic):
        return json.loads(self.topic("-e", "-n", "1", "--json-output", "-t", topic).split("\n")[0])


@contextmanager
def serving(world, *flags):
    """It runs in another folder than the world's, which must therefore hold all that it needs."""
    log = world.with_name("gazebo.log")
    environment = os.environ | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": "test"}
    environment["GZ_HOMEDIR"] = environment["HOME"] = str(world.parent)
    script = 'echo apart && exec gz sim -s -r "$@" >"$0" 2>&1'
    command = [*_APART, "sh", "-c", script, log, *flags, world]
    with subprocess.Popen(
        command, cwd="/", env=environment, stdout=subprocess.PIPE, start_new_session=True
    ) as process:
        try:
            assert process.stdout.readline() == b"apart\n"  # or a tool would join our own network
            yield Server(process, environment, log)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
