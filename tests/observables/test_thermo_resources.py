"""Memory, limits, checkpoints within a block, and blocks that ranks share."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dnspin as dn
from dnspin._engines.linear_map import LinearMap
from dnspin._run.cost import ALLOWANCE
from launching import launch, needs_mpi
from thermal_reference import curves_of

slow = pytest.mark.slow

# Runs a call with the least memory that its plan accepts, and prints that and the peak of the process.
AT_THE_LEAST_MEMORY = """
import sys, warnings
import numpy as np
import dnspin as dn
warnings.simplefilter("ignore")
model, arguments = eval(sys.argv[1])
least = dn.plan(model, "thermo", **arguments).least_memory
dn.thermodynamics(model, **arguments, memory=least)
print(least, 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
"""
GRID = "T=np.linspace(0.1, 5, {})[:, None], B=np.linspace(0, 3, {})"


@slow
@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="it reads the peak from Linux")
@pytest.mark.parametrize(
    "call",
    [
        f"dn.Ring(4, '1/2'), dict({GRID.format(2000, 1000)})",
        f"dn.Ring(2, 1, D=0.5), dict({GRID.format(50_000, 15)}, direction='x')",
        f"dn.Ring(9, 1), dict({GRID.format(250, 400)}, method='lanczos')",
        "dn.Ring(14, '1/2', delta=0.5), dict(T=1, B=1, direction='x', method='exact')",
        "dn.Ring(14, '1/2', delta=0.5), dict(T=1, B=1, direction='x', method='truncated')",
        "dn.Ring(22, '1/2'), dict(T=10, method='lanczos', tolerance=0.01)",
    ],
)
def test_the_peak_stays_within_the_memory_and_the_allowance(call):
    done = subprocess.run(
        [sys.executable, "-c", AT_THE_LEAST_MEMORY, call], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    least, peak = map(int, done.stdout.split())
    assert least / 2 < peak <= least + 0.75 * ALLOWANCE


@pytest.mark.parametrize("source", [dn.Ring(4, "1/2"), dn.spectrum(dn.Ring(4, "1/2"))])
def test_a_grid_that_does_not_fit_is_refused(source):
    with pytest.raises(MemoryError, match=r"a grid of 2,000,000 points .* fewer points"):
        dn.thermodynamics(source, np.linspace(0.1, 5, 2000)[:, None], np.linspace(0, 3, 1000), memory="50MB")


def test_a_truncation_that_outgrows_the_memory_ends_with_what_it_reached(monkeypatch):
    monkeypatch.setattr("dnspin._observables.thermal.truncation._FIRST_COUNT", 8)
    monkeypatch.setattr("dnspin._observables.thermal.tilted.USUAL_ROWS", 64)
    ring, conditions = dn.Ring(4, 2, D=-1), {"T": 3, "B": 3, "direction": "x"}
    least = dn.plan(ring, "thermo", method="truncated", **conditions).least_memory
    with pytest.warns(RuntimeWarning, match="the memory holds only"):
        result = dn.thermodynamics(ring, method="truncated", memory=least, **conditions)
    assert (
        abs(result.magnetization - dn.thermodynamics(ring, **conditions).magnetization) < result.errors["magnetization"]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vectors": 10**9}, "vectors = 1000000000"),
        ({"T": np.ones((10**5, 1)), "B": np.ones(10**4)}, r"T of shape \(100000, 1\) with B"),
        ({"T": np.broadcast_to(1, 10**9)}, "T with 1,000,000,000 values"),
        ({"B": range(10**9)}, "B with 1,000,000,000 values"),
        ({"T": [np.ones(10**5)] * 10**4}, "T with 1,000,000,000 values"),
    ],
)
def test_what_is_past_a_limit_is_refused_before_it_is_made(arguments, message):
    with pytest.raises(ValueError, match=f"{message}.* the limit for"):
        dn.thermodynamics(**{"model": dn.Ring(4, 1), "T": 1, "method": "lanczos", **arguments})


class Stopped(Exception):
    pass


class Products:
    """Counts them, and stops the run in place of one."""

    def __init__(self, monkeypatch):
        self.count, self.stop_at = 0, None
        multiply = LinearMap.multiply

        def counted(matrix, *arguments):
            if self.count == self.stop_at:
                raise Stopped
            self.count += 1
            return multiply(matrix, *arguments)

        monkeypatch.setattr(LinearMap, "multiply", counted)


@pytest.mark.parametrize(
    "conditions",
    [
        {},
        pytest.param({"B": 1, "direction": "x"}, marks=slow),
        pytest.param({"tolerance": 0.02, "vectors": None}, marks=slow),
    ],
)
def test_a_block_resumes_wherever_it_was_stopped(conditions, tmp_path, monkeypatch):
    monkeypatch.setenv("DNSPIN_CHECKPOINT_SECONDS", "0")
    monkeypatch.setattr("dnspin._observables.thermal.lanczos.block_tasks.BlockTask.dense_seconds", 1e3)
    ring = dn.Ring(9 if "B" in conditions else 10, "1/2", delta=0.5)
    model = dn.Cluster(ring.spins, ring.hamiltonian)  # with no symmetry, only one or two blocks are sampled
    products = Products(monkeypatch)

    def curves(**options):
        return curves_of(dn.thermodynamics(model, 0.5, method="lanczos", **{"vectors": 16} | conditions, **options))

    expected = curves(threads=1)
    total, products.count = products.count, 0
    stops = range(20, total, total // 6)
    for products.stop_at in stops:
        with pytest.raises(Stopped):
            curves(threads=1, checkpoint=tmp_path)
    products.stop_at = None
    assert_allclose(curves(threads=1, checkpoint=tmp_path), expected, rtol=1e-9, atol=1e-12)
    assert products.count <= total + 20  # the short look at the spectrum before a filter is not saved


@slow
def test_large_blocks_are_watched_by_the_checkpoint_on_several_threads_too(tmp_path, monkeypatch):
    monkeypatch.setenv("DNSPIN_CHECKPOINT_SECONDS", "0")
    products = Products(monkeypatch)
    products.stop_at = 18
    for _ in range(2):
        with pytest.raises(Stopped):
            dn.thermodynamics(dn.Ring(24, "1/2"), 0.1, method="lanczos", checkpoint=tmp_path, threads=2)
        saved = [path for path in tmp_path.rglob("*") if path.stat().st_size > 10**6]
        assert saved


SHARED_BLOCKS = """
import json
from mpi4py import MPI
import dnspin as dn
from dnspin._observables.thermal.lanczos import block_tasks
from thermal_reference import curves_of, errors_of
ranks = set()
space_of = block_tasks.Space
block_tasks.Space = lambda sector, *shared: ranks.update(each.size for each in shared) or space_of(sector, *shared)
block_tasks._WORTH_SPLITTING = 0
options = dict(comm=MPI.COMM_WORLD, checkpoint={!r})
result = dn.thermodynamics(dn.Ring(9, 1), [0.2, 3], 0.5, method="lanczos", vectors=16, **options)
if MPI.COMM_WORLD.rank == 0:
    print(json.dumps([sorted(ranks), curves_of(result).tolist(), errors_of(result).tolist()]))
"""


@needs_mpi
@slow
def test_ranks_share_a_block(tmp_path):
    program = f"import sys; sys.path.insert(0, {str(Path(__file__).parent.parent)!r})" + SHARED_BLOCKS.format(
        str(tmp_path)
    )
    ranks, curves, errors = json.loads(launch(2, "-c", program).stdout)
    exact = curves_of(dn.thermodynamics(dn.Ring(9, 1), [0.2, 3], 0.5))
    assert ranks == [2]
    assert np.all(np.abs(curves - exact) < 4.5 * np.array(errors) + 1e-12)


def test_ranks_share_a_block_that_one_cannot_hold():
    def plan(ranks):
        return dn.plan(dn.Ring(32, "1/2"), "thermo", method="lanczos", memory="2GB", ranks=ranks)

    assert not plan(1).fits and plan(8).fits
