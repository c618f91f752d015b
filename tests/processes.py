"""Runs code in a Python of its own."""

import os
import subprocess
import sys
import textwrap


def run_python(*parts, **environment):
    source = "\n".join(["import os, numpy as np, farfield as ff", *map(textwrap.dedent, parts)])
    result = subprocess.run(
        [sys.executable, "-c", source],
        capture_output=True,
        text=True,
        errors="replace",
        timeout=120,
        env=os.environ | environment,
        check=False,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout
