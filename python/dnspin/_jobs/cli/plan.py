"""`dnspin plan`."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dnspin._base.table import whole_table
from dnspin._jobs.cli.arguments import LEVELS, Threads, add_accuracy, add_labels, add_model, given_values, model_of
from dnspin._jobs.cli.output import add_output, show
from dnspin._jobs.cli.thermo import add_conditions, conditions_of
from dnspin._jobs.plan_result import Plan
from dnspin._jobs.planning import TASKS, plan


def configure(parser: argparse.ArgumentParser, command: str) -> None:
    """Add the arguments of the command."""
    parser.add_argument(
        "task",
        nargs="?",
        help=f"{', '.join(TASKS)}, fit FILE, or a job file (default: ground, or lowest with -k)",
    )
    add_model(parser, required=False)
    parser.add_argument("-k", "--k", type=int, help=f"the number of levels of the task lowest (default: {LEVELS})")
    add_labels(parser)
    add_accuracy(parser)
    add_conditions(parser, temperatures="1")
    machine = parser.add_argument_group("machine", "This one by default.")
    machine.add_argument("--threads", type=int, action=Threads, help="per process")
    machine.add_argument("--memory", help="per process, such as 8GB")
    machine.add_argument("--ranks", type=int, default=1, help="the number of MPI ranks")
    add_output(parser)
    parser.set_defaults(is_job=_is_job)


def _data(found: Plan) -> dict[str, Any]:
    return asdict(found) | {"fits": found.fits}


def show_one_plan(arguments: argparse.Namespace, found: Plan) -> None:
    """Print a plan as a table, or as JSON."""
    show(arguments, lambda: whole_table(found), lambda: _data(found))


def _plan_job(arguments: argparse.Namespace) -> None:
    from dnspin._jobs.job_files.reading import read_job  # it loads every kind of task
    from dnspin._jobs.job_files.values import within

    path = Path(arguments.task)
    if not path.exists() or path.is_dir():
        raise ValueError(f"task = {arguments.task!r} is not valid: give {', '.join(TASKS)}, or the path of a job file")
    job = read_job(path)
    threads = arguments.threads or job.options.threads
    memory = arguments.memory or job.options.memory
    plans = {}
    for step in job.steps:
        given = {name: value for name, value in step.arguments.items() if name in TASKS[step.kind]}
        with within(f"task {step.name}"):
            plans[step.name] = plan(
                step.model, step.kind, threads=threads, memory=memory, ranks=arguments.ranks, **given
            )
    text = "\n\n".join(f"{name}\n{found!r}" for name, found in plans.items())
    show(arguments, lambda: text, lambda: {name: _data(found) for name, found in plans.items()})


def _plan_task(arguments: argparse.Namespace) -> None:
    task = arguments.task or ("ground" if arguments.k is None else "lowest")
    if arguments.N is None or arguments.s is None:
        raise ValueError("the model is missing: give -N and -s, or a job file")
    model = model_of(arguments)
    # A flag of another task is passed on too, for `plan` to refuse.
    given = given_values(arguments, "k", "M", "S", "irrep", "flip", "tolerance", "precision", "vectors")
    if arguments.basis != "auto":
        given["basis"] = arguments.basis
    if task == "lowest":
        given.setdefault("k", LEVELS)
    if task == "thermo":
        given |= conditions_of(arguments)
    found = plan(model, task, threads=arguments.threads, memory=arguments.memory, ranks=arguments.ranks, **given)
    show_one_plan(arguments, found)


def _is_job(arguments: argparse.Namespace) -> bool:
    """Say whether the command works on a job file."""
    return arguments.task not in (None, "", *TASKS)


def run(arguments: argparse.Namespace) -> None:
    """Print the plan of one task, or of every step of a job."""
    if _is_job(arguments):
        _plan_job(arguments)
    else:
        _plan_task(arguments)
