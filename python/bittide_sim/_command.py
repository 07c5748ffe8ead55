"""The `bittide-sim` command that the wheel installs."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """The entry point of the installed script."""
    return run_command(os.path.abspath(sys.argv[0]))


def run_command(script: str | None) -> int:
    """Carries out the process's arguments. `deploy` starts the `script` for each of its workers."""
    # Python's handler would hold back a Ctrl-C until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(sys.argv, script)
