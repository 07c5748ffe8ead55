"""`python -m bittide_sim` is the `bittide-sim` command."""

import shutil
import sysconfig

from ._command import run_command

if __name__ == "__main__":
    raise SystemExit(run_command(shutil.which("bittide-sim", path=sysconfig.get_path("scripts"))))
