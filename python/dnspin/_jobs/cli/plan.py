"""`dnspin plan`."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dnspin._jobs.cli.arguments import Threads, add_labels, add_model, labels_of, model_of
from dnspin._jobs.cli.output import add_output, show
from dnspin._jobs.cli.thermo import add_conditions, conditions_of
from dnspin._jobs.job_files.reading import read_job
from dnspin._jobs.plan_result import Plan
from dnspin._jobs.planning import TASKS, plan


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument(
        "task", nargs="?", help=f"{', '.join(TASKS)}, or a job file (default: ground, or lowest with -k)"
    )
    add_model(parser, required=False)
    parser.add_argument("-k", "--k", type=int, help="the number of levels of the task lowest (default: 6)")
    add_labels(parser)
    add_conditions(parser, temperatures="1")
    machine = parser.add_argument_group("machine", "This one by default.")
    machine.add_argument("--threads", type=int, action=Threads, help="per process")
    machine.add_argument("--memory", help="per process, such as 8GB")
    machine.add_argument("--ranks", type=int, default=1, help="the number of MPI ranks")
    add_output(parser)


def _data(found: Plan) -> dict[str, Any]:
    return asdict(found) | {"fits": found.fits}


def _plan_job(path: Path, machine: dict[str, Any]) -> dict[str, Plan]:
    job = read_job(path)
    machine = machine | {name: machine[name] or getattr(job.options, name) for name in ("threads", "memory")}
    return {
        step.name: plan(
            step.model, step.kind, **machine, **{k: v for k, v in step.arguments.items() if k in TASKS[step.kind]}
        )
        for step in job.steps
    }


def run(arguments: argparse.Namespace) -> None:
    task = arguments.task or ("ground" if arguments.k is None else "lowest")
    machine = {name: getattr(arguments, name) for name in ("threads", "memory", "ranks")}
    if task not in TASKS:
        if not Path(task).is_file():
            raise ValueError(f"task = {task!r} is not valid: give {', '.join(TASKS)}, or the path of a job file")
        plans = _plan_job(Path(task), machine)
        text = (f"{name}\n{found!r}" for name, found in plans.items())
        show(arguments, lambda: "\n\n".join(text), lambda: {name: _data(found) for name, found in plans.items()})
        return
    if arguments.N is None or arguments.s is None:
        raise ValueError("the model is missing: give -N and -s, or a job file")
    given = {name: value for name, value in labels_of(arguments).items() if value not in (None, "auto")}
    if arguments.k is not None or task == "lowest":
        given["k"] = 6 if arguments.k is None else arguments.k
    found = plan(
        model_of(arguments), task, **given, **(conditions_of(arguments) if task == "thermo" else {}), **machine
    )
    show(arguments, lambda: found._table(most=None), lambda: _data(found))
