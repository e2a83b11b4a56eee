import os

import pytest

from dnspin import _core

# Tests run side by side, and the idle threads of BLAS would spin on each other's cores. Workers inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(params=_core.instruction_sets())
def instruction_set(request):
    before = _core.instruction_set()
    _core.use_instruction_set(request.param)
    yield request.param
    _core.use_instruction_set(before)
