"""What release 0.1.0 offered is still there: its names, flags and manual, and the files that it wrote."""

import csv
import doctest
import functools
import importlib
import inspect
import json
import re
import shlex
import shutil

import h5py
import pytest

import dnspin as dn
from data.release_0_1_0 import cases
from dnspin._jobs.cli import main
from old_release import RELEASE, assert_alike, recorded

OLD_FLAGS = recorded("flags.json")
OLD_MANUAL = recorded("manual.json")
# What the functions took as **options, and `plan` as **arguments.
OLD_KEYWORDS = {
    "options": ["threads", "memory", "progress", "checkpoint", "executor", "comm"],
    "arguments": ["k", "M", "S", "irrep", "flip", "basis", "T", "B", "direction", "method"],
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def changes_of_signature(item, old_arguments):
    """What would break a call that worked."""
    parameters = inspect.signature(item).parameters
    takes_any_keyword = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    for place, (name, kind, default) in enumerate(old_arguments):
        if kind == "VAR_KEYWORD":
            missing = [keyword for keyword in OLD_KEYWORDS[name] if keyword not in parameters]
            if missing and not takes_any_keyword:
                yield missing, "are gone"
        elif name not in parameters:
            yield name, "is gone"
        elif kind != "KEYWORD_ONLY" and (list(parameters)[place], parameters[name].kind.name) != (name, kind):
            yield name, "has moved"
        elif default not in ("required", repr(parameters[name].default)):
            yield name, f"had the default {default}"
    old_names = [name for name, _, _ in old_arguments]
    for name, parameter in parameters.items():
        is_required = parameter.default is parameter.empty and not parameter.kind.name.startswith("VAR")
        if is_required and not name.startswith("_") and [name, "required"] not in [old[::2] for old in old_arguments]:
            yield name, "is required" if name in old_names else "is new and required"


def test_every_public_name_keeps_its_arguments_and_defaults():
    changes = {}
    for path, old_arguments in recorded("names.json").items():
        item = functools.reduce(getattr, path.split(".")[1:], dn)
        if old_arguments is not None:
            changes[path] = list(changes_of_signature(item, old_arguments))
    # None stands for the same values, and tells a call that leaves them out from one that gives them.
    left_out = {"dnspin.thermodynamics": [("vectors", "had the default 32"), ("tolerance", "had the default 0.001")]}
    assert {path: found for path, found in changes.items() if found} == left_out
    exported = {f"{module.__name__}.{name}" for module in (dn, dn.group, dn.plot) for name in module.__all__}
    assert {path for path in recorded("names.json") if path.count(".") == 1} <= exported


@pytest.mark.parametrize("command", OLD_FLAGS)
def test_every_flag_keeps_its_default_and_its_choices(command):
    flags = cases.flags(main, command)
    for flag, old in OLD_FLAGS[command].items():
        assert flags[flag]["has_value"] == old["has_value"], flag
        is_left_to_the_library = command == "thermo" and flag in ("--vectors", "--seed", "--tolerance")
        assert flags[flag]["default"] == old["default"] or old["required"] or is_left_to_the_library, flag
        assert set(old["choices"]) <= set(flags[flag]["choices"] or old["choices"]), flag
    for flag, facts in flags.items():
        assert not facts["required"] or OLD_FLAGS[command][flag]["required"], flag


@pytest.mark.slow
@pytest.mark.parametrize("page", OLD_MANUAL)
def test_the_examples_of_its_manual_run_as_they_are(page, capsys, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {}
    printed = ""
    for kind, text in OLD_MANUAL[page]:
        if kind == "python":
            exec(compile(text, page, "exec"), names)
        elif kind == "output":
            assert printed == text
        else:
            command, shown = text.split("\n", 1)
            assert main(shlex.split(command.removeprefix("$ dnspin "))) == 0
            output = capsys.readouterr().out
            if command.startswith("$ dnspin plan"):  # its figures are the estimates of the version at hand
                shown, output = (re.sub(r" *[\d.]+(%| GB)", r" some\1", table) for table in (shown, output))
            assert doctest.OutputChecker().check_output(shown, output, doctest.ELLIPSIS), output
        printed = capsys.readouterr().out
    importlib.import_module("matplotlib.pyplot").close("all")


@pytest.mark.parametrize("suffix", [".h5", ".json"])
@pytest.mark.parametrize("name", cases.SAVED)
def test_its_result_files_load(name, suffix):
    loaded = dn.load(RELEASE / "results" / f"{name}{suffix}")
    assert_alike(cases.observed(loaded), recorded("objects.json")[name])


def content_of_hdf5(path):
    content = {}
    with h5py.File(path) as file:
        for name, value in file.attrs.items():
            content[name] = json.loads(value) if bytes(value).startswith(b"{") else value

        def note(name, item):
            if isinstance(item, h5py.Dataset):
                content[name] = [
                    item.dtype.kind,
                    cases.observed(item.asstr()[()] if item.dtype.kind == "S" else item[()]),
                ]

        file.visititems(note)
    return content


def without_versions(content):
    """Those of the libraries, and what a solver reached, differ from one machine to the next."""
    content.pop("versions", None)
    content.get("settings", {}).pop("tolerance", None)
    return content


@pytest.mark.parametrize("name", cases.SAVED)
def test_a_result_is_written_with_all_that_its_files_had(name, tmp_path):
    old = RELEASE / "results" / name
    result = dn.load(old.with_suffix(".h5"))
    for suffix in (".h5", ".json", ".csv"):
        result.save(tmp_path / f"new{suffix}")
    assert_alike(content_of_hdf5("new.h5"), without_versions(content_of_hdf5(old.with_suffix(".h5"))))
    assert_alike(json.loads((tmp_path / "new.json").read_text()), without_versions(recorded(f"results/{name}.json")))
    # The release takes every member that is not an object for an array, so an added one must not hold objects.
    added = json.loads((tmp_path / "new.json").read_text())
    assert not any("{" in json.dumps(value) for value in added.values() if isinstance(value, list))
    with old.with_suffix(".csv").open() as old_table, open("new.csv") as new_table:
        assert_alike(list(csv.DictReader(new_table)), list(csv.DictReader(old_table)))


@pytest.mark.parametrize("command", cases.COMMANDS)
def test_a_command_prints_and_saves_every_member_that_it_did(command, capsys, tmp_path):
    shutil.copy(RELEASE / "dimer.csv", tmp_path)
    assert main([*cases.COMMANDS[command].split(), "--json", "-o", "result.json"]) == 0
    # The standard errors of a fit come from difference quotients.
    tolerance = 1e-4 if command == "fit" else 1e-9
    assert_alike(json.loads(capsys.readouterr().out), recorded(f"commands/{command}.printed.json"), tolerance)
    saved = json.loads((tmp_path / "result.json").read_text())
    assert_alike(saved, without_versions(recorded(f"commands/{command}.json")), tolerance)


def test_a_plan_prints_every_member_that_it_did(capsys):
    assert main([*cases.PRINTING_COMMANDS["plan"].split(), "--json"]) == 0
    plan, old = json.loads(capsys.readouterr().out), recorded("commands/plan.printed.json")
    for found, expected in ((plan, old), (plan["blocks"][0], old["blocks"][0])):
        assert {name: isinstance(found[name], str | list) for name in expected} == {
            name: isinstance(value, str | list) for name, value in expected.items()
        }


def test_its_job_folder_is_taken_up(capsys, tmp_path):
    shutil.copy(RELEASE / "job.toml", tmp_path)
    shutil.copytree(RELEASE / "job-results", tmp_path / "results")
    assert main([*cases.PRINTING_COMMANDS["run"].split(), "--json"]) == 0
    output = capsys.readouterr()
    assert_alike(json.loads(output.out), recorded("commands/run.printed.json"), 1e-8)
    assert "already holds 2 of the 3 results" in output.err
    assert "resuming the solver state" in output.err
