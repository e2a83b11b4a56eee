"""With the least `memory=` that it accepts, a calculation takes no more, beside work arrays of a fixed size."""

import json
import subprocess
import sys

import pytest

from dnspin._run.cost import ALLOWANCE

WORK_ARRAYS = 40_000_000  # bytes; the rest of the allowance is for Python and its libraries

PROGRAM = """
import json, sys
import dnspin as dn

def resident(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])

dn.dynamical_structure_factor(dn.lowest(dn.Ring(16, 0.5), 2, M=0, irrep="A1")[0], 0)
dn.spectrum(dn.Ring(6, 1.5))
before = resident("VmRSS:")
memory = int(sys.argv[2])
while True:
    try:
        eval(sys.argv[1])
        break
    except MemoryError:
        memory = int(1.1 * memory)
print(json.dumps([memory, before, resident("VmHWM:")]))
"""

LEAST = 10**7
ROOM_TO_STORE = 8 * 10**7  # for a part of the matrix, which then has to stop in time
XXZ = "dn.Ring(30, 0.5, delta=0.5)"
CALLS = {
    f"dn.ground_state({XXZ}, basis='configuration', tolerance=1e-2, precision='double', memory=memory)": LEAST,
    f"dn.ground_state({XXZ}, basis='configuration', tolerance=1e-2, M=1, memory=memory)": 2 * ROOM_TO_STORE,
    f"dn.ground_state({XXZ}, basis='sublattice', tolerance=1e-4, memory=memory).correlation(0, 3)": LEAST,
    "dn.ground_state(dn.Ring(32, 0.5), basis='singlet', tolerance=1e-4, memory=memory)": ROOM_TO_STORE,
    "dn.lowest(dn.Ring(24, 0.5, J2=0.2), 3, M=0, irrep='E1', tolerance=1e-6, memory=memory)": 4 * LEAST,
    "dn.spectrum(dn.Ring(18, 0.5, delta=0.5), M=1, irrep='E1', memory=memory)": LEAST,
    "dn.spectrum(dn.Ring(20, 0.5), S=2, irrep='E1', memory=memory)": LEAST,
    "dn.spectrum(dn.Ring(8, 2), S=3, irrep='E1', memory=memory)": LEAST,
    "dn.ground_state(dn.Ring(24, 0.5), memory=memory).wavefunction().to_numpy()": 12 * LEAST,
    "dn.dynamical_structure_factor(dn.ground_state(dn.Ring(24, 0.5), memory=memory), 1.570796, steps=5)": 2 * LEAST,
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("call", "first_try"), CALLS.items())
def test_the_peak_stays_within_the_memory(call, first_try):
    command = [sys.executable, "-c", PROGRAM, call, str(first_try)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    memory, before, peak = json.loads(done.stdout)
    assert peak - before <= memory + WORK_ARRAYS
    assert peak <= memory + ALLOWANCE
