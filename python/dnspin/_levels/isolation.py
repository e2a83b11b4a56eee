"""Whether the lowest level of a sector stands well apart from the next, as far as the model alone can say.

Marshall's rule makes a level single, but gives it no gap: two magnons on weakly coupled dimers, or domain walls on
a strong easy axis, have bands as narrow as one likes. Such bands come from a small ratio of couplings, or from
excitations that can lie in several places, or from two Néel states that no symmetry tells apart. So a level is taken
to be isolated only where there is none of these.
"""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache

from dnspin._model.ring import Ring
from dnspin._sectors.sector import Sector
from dnspin._sectors.theorems import SignRule, sign_rule

# Each bond's largest hop is at least this fraction of the range of any term. For spins 1/2 it admits |delta| <= 4.
_WEAKEST_HOP = 1 / 4
_LONGEST_CELL = 2  # sites; a longer one has several places for an excitation
_MOST_MAGNONS = 1  # above the ground state. One alone has a single place in each sector of the rotations.


@lru_cache(maxsize=8)
def _is_plain_antiferromagnet(rule: SignRule) -> bool:
    """Whether it is a ring with Marshall's alternating signs, in which no bond is weak beside the other terms."""
    model = rule.model
    if not isinstance(model, Ring) or model.group.n * _LONGEST_CELL < model.N:
        return False
    bonds = [frozenset((site, (site + 1) % model.N)) for site in range(model.N)]
    if any(len({rule.sublattice[site] for site in bond}) == 1 for bond in bonds):
        return False
    hops: dict[frozenset[int], float] = defaultdict(float)
    strongest = 0.0
    for (sites, steps), amplitudes in model.local_terms:
        greatest = float(amplitudes.max())
        least = float(amplitudes.min())
        strongest = max(strongest, greatest - least)
        if any(steps):
            hops[frozenset(sites)] = max(hops[frozenset(sites)], greatest, -least)
    return min(hops[bond] for bond in bonds) >= _WEAKEST_HOP * strongest


def _parts_the_neel_states(sector: Sector, rule: SignRule) -> bool:
    """Whether the sector has only one combination of the two, because one of its symmetries swaps them."""
    generators = sector.model.group.generators().values()
    swaps_sublattices = any(rule.sublattice[images[0]] != rule.sublattice[0] for images in generators)
    return swaps_sublattices or bool(sector.flip)


def is_isolated(sector: Sector) -> bool:
    """Tell this of a sector whose lowest level has Marshall's signs."""
    rule = sign_rule(sector.model)
    if rule is None or sector.M is None or abs(sector.M) > rule.ground_spin + _MOST_MAGNONS:
        return False
    if not _is_plain_antiferromagnet(rule):
        return False
    return sector.model.traits.isotropic or (rule.ground_spin == 0 and _parts_the_neel_states(sector, rule))
