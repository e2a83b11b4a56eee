"""Run by test_mpi.py, alone and under mpiexec. Rank 0 prints the results as JSON."""

import json
import pickle
import sys

import numpy as np
import pytest

import dnspin as dn
from named_sectors import orbit_engine, sector_of, singlets_of


def results(**options):
    found = {}
    chiral = sum(dn.dot(j, (j + 1) % 14) + 0.3 * dn.sx(j) * dn.sy((j + 1) % 14) for j in range(14))
    states = {
        "singlets": dn.ground_state(dn.Ring(22, 0.5), **options),
        "singlets of E, matrix-free": dn.ground_state(
            dn.Ring(12, 1, J2=0.2), S=0, irrep="E1", memory=99_000, **options
        ),
        "axial": dn.ground_state(dn.Ring(20, 0.5, delta=0.5), **options),
        "odd": dn.ground_state(dn.Ring(15, 0.5, J2=0.2), **options),
        "spin 2 of a ferromagnet": dn.ground_state(dn.Ring(7, 2, J=-1), S=2, M=1, irrep="E2", **options),
        "wide words": dn.ground_state(dn.Ring(24, 2.5, D=0.1), M=56, irrep="E3", **options),
        "complex": dn.ground_state(
            dn.Cluster([0.5] * 14, chiral, rotation=np.roll(range(14), -1)), irrep="E1+", **options
        ),
        "small": dn.ground_state(dn.Ring(6, 1), **options),
    }
    for name, state in states.items():
        found[name] = [state.energy, state.correlation(0, 2)]
    found["probability"] = [states["axial"].probability([0.5, -0.5] * 10)]
    response = dn.dynamical_structure_factor(states["axial"], 0.6 * np.pi, steps=20)
    found["moments"] = [response.weights[0] @ response.poles[0] ** power for power in range(3)]
    found |= wavefunctions(states, **options)
    found["lowest"] = dn.lowest(dn.Ring(16, 0.5), 4, **options).energy.tolist()
    found["spectrum"] = dn.spectrum(dn.Ring(7, 1), **options).energy.tolist()
    return found


def wavefunctions(states, **options):
    axial = states["axial"].wavefunction()
    dimerized = dn.ground_state(dn.Ring(20, 0.5, J=(1, 0.5)), **options).wavefunction()
    member = dn.ground_state(dn.Ring(20, 0.5, J=-1), S=9, M=-1, irrep="E1", **options)
    # With so little memory no rank can hold it whole.
    split = dn.ground_state(dn.Ring(20, 0.5, delta=0.5), memory=218_000, **options).wavefunction()
    if options and options["comm"].size > 1:
        with pytest.raises(MemoryError, match="split over MPI ranks"):
            pickle.dumps(split)
    return {
        "split": [split.norm, split.expectation(dn.sx(0) * dn.sx(3)), abs(dimerized.overlap(split))],
        "wavefunction": [axial.norm, axial.overlap(dimerized), axial.to_numpy()[0x55555]],
        "member": [member.expectation(dn.sz(0) * dn.sz(1) * dn.sz(5)), member.wavefunction().expectation(dn.sz(3))],
    }


def single_precision(comm):
    """The energy and its error, on configurations with one and two components, and on diagrams."""
    ring = dn.Ring(20, 0.5)
    requests = [{"basis": "configuration"}, {"basis": "configuration", "M": 1, "irrep": "E1"}, {"basis": "singlet"}]
    found = []
    for request in requests:
        state = dn.ground_state(ring, precision="single", comm=comm, **request)
        found.append([state.energy, state.error, dn.ground_state(ring, **request).energy])
    return found


def fail_on_the_last_rank(comm):
    from dnspin._engines.distributed import DistributedOperator

    if comm.rank == comm.size - 1:
        DistributedOperator.multiply = lambda *arguments: 1 / 0
    dn.ground_state(dn.Ring(22, 0.5), comm=comm)


def shares(comm):

    from dnspin._run.communicator import MpiCommunicator

    sectors = [sector_of(dn.Ring(26, 0.5), 0, "A1"), singlets_of(dn.Ring(26, 0.5), "A1")]
    return comm.gather([orbit_engine(sector, MpiCommunicator(comm)).space.dim / sector.size for sector in sectors])


if __name__ == "__main__":
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    outcome = globals()[sys.argv[1]](comm=world)
    if world.rank == 0:
        print(json.dumps(outcome))
