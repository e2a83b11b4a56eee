"""Starting a program under mpiexec."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

MPIEXEC = shutil.which("mpiexec", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}")
needs_mpi = pytest.mark.skipif(
    not (MPIEXEC and importlib.util.find_spec("mpi4py")) and not os.environ.get("DNSPIN_REQUIRE_MPI"),
    reason="needs mpi4py and mpiexec",
)


def launch(ranks, *words):
    command = [MPIEXEC, "-n", str(ranks), sys.executable, *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, stdin=subprocess.DEVNULL)
