"""Running code in a new Python."""

import os
import subprocess
import sys


def python(code, **environment):
    run = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        capture_output=True,
        timeout=600,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout
