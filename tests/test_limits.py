"""Past each limit the answer is a refusal of one line, under a cap on memory and on processor time."""

import json
import os
import subprocess
import sys

import pytest

import refused_calls
from dnspin._base import limits

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and ulimit")


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    # Each thread of BLAS reserves much address space.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "2", "MPLBACKEND": "Agg"}
    command = [sys.executable, refused_calls.__file__]
    folder = tmp_path_factory.mktemp("limits")
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return dict(map(json.loads, done.stdout.splitlines()))


@pytest.mark.slow
def test_each_call_is_refused_in_one_line_and_each_limit_refuses(refusals):
    wrong = {}
    for call, words in refused_calls.CALLS.items():
        message = refusals.get(call, "it ran past the cap")
        if words not in message or "\n" in message or len(message) > 500:
            wrong[call] = message[:600]
    assert wrong == {}
    every_limit = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert [limit.what for limit in every_limit if limit.what not in " ".join(refusals.values())] == []
