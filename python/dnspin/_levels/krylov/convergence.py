"""When a Krylov method may stop, and the error that it then reports. docs/accuracy.md gives the reasons."""

from __future__ import annotations

import math

from dnspin._base.errors import ConvergenceError
from dnspin._engines.linear_map import LinearMap
from dnspin._levels.eigenspace import Goal
from dnspin._run.progress import Report

# A Ritz value inside a pair of levels that is not yet resolved misses the lower one by the residual times the ratio
# of the start's amplitudes on the two. For a random start that ratio passes this factor in one case of fifty.
HIDDEN_PAIR = 30
# A level counts as above the ceiling once its residual is this fraction of its distance from it. A lower level
# could then hide only if the start had less than this share of it, though the steps favour it the most.
SURELY_ABOVE = 1e-4

_SMALLEST_RESIDUAL = 4  # roundoffs of the norm; below this a residual says nothing more
_VECTOR_ERROR = 10  # tolerances. An observable errs by about as much, which gives 1e-10 at the default.
_COARSEST_FOR_OBSERVABLES = 1e-6  # a coarser tolerance would let different levels pass for one


def smallest_residual(matrix: LinearMap, norm: float) -> float:
    """Give the residual at which rounding ends the convergence."""
    return _SMALLEST_RESIDUAL * matrix.roundoff * norm


def _tolerance(goal: Goal) -> float:
    return min(goal.tolerance, _COARSEST_FOR_OBSERVABLES) if goal.observables else goal.tolerance


def allowed_truncation(goal: Goal, energy: float, rounding: float) -> float:
    """Give the error that stopping may add to that of rounding.

    Where rounding takes all of the tolerance, as it does for an energy near zero, it is a fraction of the rounding.
    """
    tolerance = _tolerance(goal)
    least_size = abs(energy) * (1 - tolerance)  # of the true level
    return max(tolerance * least_size - rounding, rounding / 4)


def residual_for_observables(goal: Goal, gap: float) -> float:
    """Give the residual that observables allow. A vector errs by its residual over the gap (Davis and Kahan, 1970)."""
    return _VECTOR_ERROR * _tolerance(goal) * gap if goal.observables else math.inf


class Convergence:
    """Turns falling residuals into a fraction for the progress bar, and gives up when they stop falling."""

    _PATIENCE = 5000  # products in which the residual must fall tenfold

    def __init__(self, report: Report, what: str) -> None:
        self._report = report
        self._what = what
        self.begin_again()

    def begin_again(self) -> None:
        """Forget the residuals so far."""
        self._best = math.inf
        self._best_at = 0
        self._last = math.inf
        self._last_at = 0
        self.products_left = math.inf  # if the residual goes on falling at its latest rate

    def idle(self, products: int) -> int:
        """Count the products since the residual last fell tenfold."""
        return products - self._best_at

    def note(self, residual: float, wanted: float, norm: float, products: int) -> None:
        """Take note of a residual, and of the one that is `wanted`."""
        if residual < self._best / 10:
            self._best = residual
            self._best_at = products
        if self.idle(products) > self._PATIENCE or not math.isfinite(residual):
            raise ConvergenceError(
                f"{self._what} has not converged in {products} products: the residual is {residual:.1e}, not "
                f"{wanted:.1e}. Levels may lie very close together; try lowest() with a larger k, or spectrum()"
            )
        self.products_left = math.inf
        if 0 < wanted < residual < self._last < math.inf:
            products_per_decade = (products - self._last_at) / math.log10(self._last / residual)
            self.products_left = products_per_decade * math.log10(residual / wanted)
        self._last = residual
        self._last_at = products
        if 0 < wanted < residual < norm:
            self._report(math.log(residual / norm) / math.log(wanted / norm))
