"""The largest rings that two cores and 24 GiB hold, each with its time, its memory and a check."""

from typing import Any, NamedTuple

import bethe
import dnspin as dn
import jobs
from measure import Rows, describe, measure, require_close, show_seconds


class Ring(NamedTuple):
    model: dict[str, Any]
    options: dict[str, Any]
    known: tuple[float, str] | None = None  # a published energy and its source; else the Bethe equations give one
    tolerance: float = 1e-9


def _rows(rings: list[Ring]) -> Rows:
    yield ["ground state", "engine", "rows", "energy", "`.error`", "time", "peak memory", "planned", "check"]
    for ring in rings:
        name = describe(ring.model | ring.options)
        plan = dn.plan(dn.Ring(**ring.model), **ring.options)
        run = measure(jobs.ground_level, model=ring.model, **ring.options)
        energy, error = run.answer
        if ring.known:
            expected, source = ring.known
        else:
            expected = bethe.ground_energy(ring.model["N"], ring.model.get("delta", 1), ring.options.get("M", 0))
            source = "the Bethe equations"
        require_close(energy, expected, ring.tolerance, name)
        block = plan.blocks[0]
        cost = [show_seconds(run.seconds), f"{run.megabytes / 1000:.2f} GB", f"{plan.memory / 1e9:.2f} GB"]
        check = f"{abs(energy - expected):.0e} from {source}"
        yield [name, block.engine, f"{block.size:,}", f"{energy:.11f}", f"{error:.0e}", *cost, check]


def anisotropic() -> Rows:
    xxz = {"N": 36, "s": 0.5, "delta": 0.5}
    fe14 = {"N": 14, "s": 2.5, "D": -0.05}
    separate_program = (-103.80601648, "a separate program")  # which stopped at a change of 1e-10 of the energy
    return _rows([Ring(xxz, {}), Ring(xxz, {"M": 1}), Ring(fe14, {}, separate_program, 1e-7)])


def forty_spins() -> Rows:
    options = {"tolerance": 1e-7, "memory": "16GB"}
    return _rows([Ring({"N": 40, "s": 0.5, "delta": 0.5}, options, None, 1.5e-6)])


def isotropic() -> Rows:
    fe14 = Ring({"N": 14, "s": 2.5}, {}, (-101.0074100774, "DMRG (block2)"))
    return _rows([Ring({"N": 36, "s": 0.5}, {}), fe14])


def largest_singlets() -> Rows:
    haldane = Ring({"N": 24, "s": 1}, {}, (-33.6405889102, "DMRG (block2)"))
    return _rows([haldane, Ring({"N": 38, "s": 0.5}, {}), Ring({"N": 40, "s": 0.5}, {"memory": "16GB"})])
