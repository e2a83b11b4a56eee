"""A run with a checkpoint that sends itself a signal at a chosen moment, and prints its result if it survives.

python stopped_run.py CASE FOLDER [SIGNAL PLACE COUNT [RANK]]
"""

import json
import logging
import os
import signal
import sys
import time

import dnspin as dn
from dnspin._engines.linear_map import LinearMap
from dnspin._jobs.cli.launch import is_first_rank, world
from dnspin._run.checkpoints import frames, states

FRUSTRATED = dn.Ring(16, s="1/2", J2=0.3)
CASES = {
    "lanczos": lambda **options: dn.lowest(dn.Ring(16, 0.5, J2=0.3, delta=0.8), 1, M=0, irrep="E1", **options),
    "eigenvector": lambda **options: dn.lowest(FRUSTRATED, 1, irrep="E2", **options),
    "diagrams": lambda **options: dn.lowest(dn.Ring(20, 0.5, J2=0.3), 2, S=0, irrep="A1", **options),
    "penalty": lambda **options: dn.lowest(dn.Ring(16, 0.5, J=-1, J2=-1), 1, S=1, irrep="A1", **options),
    "dense": lambda **options: dn.spectrum(dn.Ring(12, 0.5, J2=0.3), **options),
}
PLACES = {
    "product": (LinearMap, "multiply"),
    "write": (frames, "_bytes_of"),  # before each array of a file
    "rename": (os, "replace"),
    "cleanup": (states, "remove_generations"),
}


def before_call(place, count, action, patch=setattr):
    """Do the action before that call of a function. The list that is returned has an item for each call."""
    owner, name = PLACES[place]
    function, calls = getattr(owner, name), []

    def counted(*args, **kwargs):
        calls.append(None)
        if len(calls) == count:
            action()
        return function(*args, **kwargs)

    patch(owner, name, counted)
    return calls


def main(case, folder, name=None, place=None, count=None, rank="0"):
    def stop():
        time.sleep(0.2 if comm else 0)  # the other ranks get as far as they can
        signal.raise_signal(getattr(signal, name))

    logging.basicConfig(level=logging.INFO)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
    comm = world()
    if name and int(rank) == (comm.rank if comm else 0):
        before_call(place, int(count), stop)
    products = before_call("product", 0, None)
    levels = CASES[case](checkpoint=folder, comm=comm, threads=1)
    if is_first_rank():
        print(json.dumps({"energy": levels.energy.tolist(), "products": len(products)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
