"""Commands of the environment under test, started as real processes."""

import os
import signal
import subprocess
import sysconfig
import time
from contextlib import contextmanager, suppress
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
SCRIPTS = Path(sysconfig.get_path("scripts"))


def _environment(extra):
    dropped = ("PREFECT_API_URL", "AIRLANE_IN_PROCESS")
    own = {key: value for key, value in os.environ.items() if key not in dropped}
    return own | {"PATH": f"{SCRIPTS}{os.pathsep}{own['PATH']}"} | (extra or {})


def command(*arguments, env=None, cwd=None):
    """Run to the end, which must be a success, and give the output."""
    done = subprocess.run(
        list(map(str, arguments)), env=_environment(env), cwd=cwd, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def background(*arguments, log, env=None, cwd=None):
    """The process and its children end with the block."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            list(map(str, arguments)),
            env=_environment(env),
            cwd=cwd,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_until(condition, what, every_s=0.05, timeout_s=400):
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(every_s)
    return found


def has_ended(pid):
    """True also of a process that nobody has waited for yet."""
    listed = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return listed.stdout.strip()[:1] in ("", "Z")
