"""Running hfcore as a user does."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "hfcore"]
PATIENCE = 600  # seconds: only so that a hang ends


def hfcore_command(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False, **options)


def succeeds(*arguments, **options):
    process = hfcore_command(*arguments, **options)
    assert process.returncode == 0, process.stderr
    return process


def refusal(*arguments, **options):
    """The message of a command that must end as bad input does."""
    process = hfcore_command(*arguments, **options)
    assert (process.returncode, process.stdout) == (2, ""), process.stderr
    assert process.stderr.startswith("hfcore: error: ")
    assert process.stderr.count("\n") == 1
    return process.stderr
