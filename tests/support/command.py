"""The installed command, run as a user runs it."""

import contextlib
import json
import subprocess
import sys

from tests.support.ground import HOME
from tests.support.pilot import free_port

COMMAND = [sys.executable, "-m", "groundstation"]
BASE = f"{HOME[0]},{HOME[1]}"


def run(*arguments, code=0, timeout=150, **options):
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout,
        **options,
    )
    assert "Traceback" not in result.stderr, result.stderr
    assert result.returncode == code, result.stderr
    return result


def ask(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


@contextlib.contextmanager
def simulating(*arguments):
    """Gives the flags that connect to the drones."""
    port = free_port()
    command = [
        *COMMAND,
        "simulate",
        "--home",
        BASE,
        "--to",
        f"127.0.0.1:{port}",
        "--seconds",
        "170",
        *map(str, arguments),
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "Ctrl-C" in process.stderr.readline()
            yield ["--connect", f"udpin:127.0.0.1:{port}", "--wait", "1.5"]
        finally:
            process.terminate()
