"""Start the app as a user would."""

import os
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def running_app(scratch):
    """Its process and its address. Its temporary files go under `scratch`."""
    command = [sys.executable, "-m", "stablematch", "app", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, cwd=scratch) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()
