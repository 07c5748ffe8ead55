"""What the wheel installs: the command, the stubs and the docstrings."""

import doctest
import importlib.metadata
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import bittide_sim

PROGRAM = ["scenarios/trading.tt", "--ticks", "50"]


def test_one_wheel_serves_every_python(command):
    assert "-abi3-" in importlib.metadata.distribution("bittide-sim").read_text("WHEEL")
    assert command("--version").stdout == f"bittide-sim {bittide_sim.__version__}\n"


def test_the_command_needs_no_checkout_and_keeps_its_statuses(command):
    command("new", "demo")
    assert command("demo/trading.toml", "--no-output").stdout.startswith("HOLDS")
    assert command("scenarios/overflow.toml", "--no-output", status=1).stdout.startswith("FAILS")
    assert "Usage: bittide-sim" in command("run", "--nonsense", status=2).stderr


def test_deploy_starts_its_workers_without_the_path(command):
    wanted, nothing = command("exec", *PROGRAM).stdout, {"PATH": ""}
    assert command("deploy", *PROGRAM, env=nothing).stdout == wanted
    module = [sys.executable, "-m", "bittide_sim", "deploy", *PROGRAM]
    assert subprocess.check_output(module, env=nothing, text=True) == wanted


def test_ctrl_c_makes_the_command_report_what_it_has(script):
    words = ["scenarios/rig.toml", "--set", "run.duration=1e5 s", "--json", "--no-output"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [script, *words], stdout=subprocess.PIPE, stderr=terminal, env={"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        os.read(screen, 1)  # The progress bar shows that the run has begun.
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate()[0])["interrupted"]
    os.close(screen)
    assert process.returncode == 130


def test_importing_does_not_load_pandas():
    code = "import sys, bittide_sim; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_the_types_are_installed_and_the_docstrings_example_holds():
    installed = {path.name for path in Path(bittide_sim.__file__).parent.iterdir()}
    assert installed >= {"py.typed", "_native.pyi"}
    assert tuple(doctest.testmod(bittide_sim)) == (0, 3)
