"""Jobs with so little arithmetic that their time is all overhead, unless something is done in a roundabout way."""

from collections.abc import Callable

import numpy as np

import dnspin as dn
import jobs
from measure import Rows, measure, require_close, show_seconds

warm_up = jobs.warm_up


def ferromagnet_structure_factor() -> float:
    """Every <s_j . s_k> of two different sites is 1/4."""
    found = dn.structure_factor(dn.ground_state(dn.Ring(60, "1/2", J=-1)))
    return float(np.abs(found - ([62 / 12] + [1 / 6] * 59)).max())


def sawtooth_at_zero_temperature() -> float:
    """At J = -2 J2 the band of magnons is flat, and 374 states share the energy of the ferromagnet."""
    found = dn.thermodynamics(dn.Ring(14, "1/2", J=-2, J2=(1, 0)), 0, method="lanczos")
    return float(max(abs(found.energy + 5.25), abs(found.entropy - np.log(374))))


# Each job returns its distance from the right answer.
JOBS: dict[str, Callable[[], float]] = {
    "`structure_factor` of N=60, s=1/2, J=-1": ferromagnet_structure_factor,
    '`method="lanczos"` at T=0, N=14, s=1/2, J=-2, J2=(1, 0)': sawtooth_at_zero_temperature,
}


def small() -> Rows:
    yield ["job", "time"]
    for name, job in JOBS.items():
        run = measure(job, repeats=3)
        require_close(run.answer, 0, 1e-9, name)
        yield [name, show_seconds(run.seconds)]
