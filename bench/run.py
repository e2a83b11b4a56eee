"""The benchmark: `python bench/run.py [GROUP ...]`, on an idle machine. It prints Markdown tables.

Every answer is checked, and a wrong one ends the run. With no group it runs all but those of ONLY_BY_NAME.
"""

import argparse
import importlib.metadata
import os
import platform
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for the Bethe equations

import against_quspin
import kernels
import large_rings
import paired
import small_jobs
import sublattice
import whole_jobs
from dnspin import _core

GROUPS = {
    "anisotropic": against_quspin.anisotropic,
    "singlets": against_quspin.singlets,
    "spectra": against_quspin.spectra,
    "bandwidth": kernels.bandwidth,
    "speedups": kernels.speedups,
    "scaling": kernels.scaling,
    "sublattice": sublattice.growth,
    "sublattice-speedups": sublattice.speedups,
    "exact": whole_jobs.exact,
    "thermodynamics": whole_jobs.thermodynamics,
    "memory": whole_jobs.memory,
    "ranks": whole_jobs.ranks,
    "response": whole_jobs.response,
    "small": small_jobs.small,
    "release": paired.release,
    "fe10": whole_jobs.fe10,
    "large": large_rings.anisotropic,
    "large-isotropic": large_rings.isotropic,
    "forty": large_rings.forty_spins,
    "largest-singlets": large_rings.largest_singlets,
}
# These need another environment, or take ten minutes and more.
ONLY_BY_NAME = {"release", "fe10", "large", "large-isotropic", "forty", "largest-singlets"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    names = parser.parse_args().groups or [name for name in GROUPS if name not in ONLY_BY_NAME]
    if unknown := set(names) - set(GROUPS):
        parser.error(f"there is no group {min(unknown)}; choose from {', '.join(GROUPS)}")
    installed = {package.name.lower(): package.version for package in importlib.metadata.distributions()}
    if "quspin" not in installed and any(GROUPS[name].__module__ == "against_quspin" for name in names):
        parser.error("the peer is missing: pip install '.[bench]'")
    versions = ", ".join(f"{name} {installed[name]}" for name in ("numpy", "scipy", "quspin") if name in installed)
    print(f"{os.cpu_count()} cores, {_core.instruction_set()}; Python {platform.python_version()}, {versions}")
    for name in names:
        print(f"\n### {name}\n")
        for number, cells in enumerate(GROUPS[name]()):
            print("| " + " | ".join(cells) + " |" + ("\n" + "|---" * len(cells) + "|") * (number == 0), flush=True)


if __name__ == "__main__":
    main()
