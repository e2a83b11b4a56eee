"""Pickles name nothing private, and those of release 0.1.0 still load."""

import copy
import functools
import pickle
import pickletools
import subprocess
import sys

import numpy as np
import pytest

import dnspin as dn
from data.release_0_1_0 import cases
from dnspin._levels.states.level_table import level_table
from old_release import RELEASE, assert_alike, recorded

SEEN_IN_THE_RELEASE = recorded("objects.json")
OLD_ATTRIBUTES = recorded("attributes.json")


def old_pickle(name):
    content = (RELEASE / "pickles" / f"{name}.pickle").read_bytes()
    if b"numpy._core" in content and np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.skip("NumPy 1 cannot read the arrays that NumPy 2 pickles")
    return pickle.loads(content)


@functools.cache
def made_today(name):
    return cases.OBJECTS[name](RELEASE)


@pytest.mark.parametrize("name", cases.OBJECTS)
def test_a_pickle_of_the_release_loads_as_an_object_of_today(name):
    loaded = old_pickle(name)
    assert type(loaded) is type(made_today(name))
    assert_alike(cases.observed(loaded), SEEN_IN_THE_RELEASE[name])
    assert_alike(cases.observed(pickle.loads(pickle.dumps(loaded))), SEEN_IN_THE_RELEASE[name])
    assert [attribute for attribute in cases.attributes(made_today(name)) if not hasattr(loaded, attribute)] == []


@pytest.mark.parametrize("name", cases.OBJECTS)
def test_an_object_has_the_attributes_that_it_had_in_the_release(name):
    assert set(OLD_ATTRIBUTES[name]) <= set(cases.attributes(made_today(name)))


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_the_other_protocols_of_the_release(protocol):
    for name, loaded in old_pickle(f"protocol_{protocol}").items():
        assert_alike(cases.observed(loaded), SEEN_IN_THE_RELEASE[name])


def test_old_models_equal_new_ones_and_old_functions_are_found():
    assert {old_pickle("ring"), old_pickle("cluster")} == {cases.RING, cases.twisted_triangle()}
    assert old_pickle("function") is dn.ground_state


def test_an_old_pickle_loads_before_dnspin_is_imported_and_the_old_names_cost_nothing_until_then():
    assert old_pickle("protocol_5")["state"].S == 1
    for program in (
        "import dnspin, sys; assert 'dnspin._old_names' not in sys.modules",
        "import pickle, sys; assert pickle.load(open(sys.argv[1], 'rb'))['state'].S == 1",
    ):
        subprocess.run([sys.executable, "-c", program, RELEASE / "pickles" / "protocol_5.pickle"], check=True)


def test_a_private_module_that_never_was_is_not_made_up():
    with pytest.raises(ModuleNotFoundError):
        __import__("dnspin._nothing")


@pytest.mark.parametrize("name", cases.OBJECTS)
def test_a_new_pickle_names_nothing_private_and_loses_nothing(name):
    value = made_today(name)
    expected = cases.observed(value)  # which fills its caches
    content = pickle.dumps(value)
    texts = {argument for _, argument, _ in pickletools.genops(content) if isinstance(argument, str)}
    assert {text for text in texts if text.startswith("dnspin")} <= {"dnspin", "dnspin.group"}
    assert {text for text in texts if text.startswith("_")} <= {"_from_pickled", "_reconstruct", "_frombuffer"}
    for duplicate in (pickle.loads(content), copy.copy(value), copy.deepcopy(value)):
        assert type(duplicate) is type(value)
        assert_alike(cases.observed(duplicate), expected)


def test_a_worker_makes_a_model_once_and_keeps_how_its_numbers_were_written():
    content = pickle.dumps(cases.twisted_triangle())
    assert pickle.loads(content) is pickle.loads(content)
    assert [pickle.loads(pickle.dumps(dn.Ring(4, 1, J=J))).J.__class__ for J in (2, 2.0)] == [int, float]
    assert len(pickle.dumps(dn.Ring(10**9, 1).group)) < 500


def test_an_exact_block_keeps_what_it_has_computed():
    block = pickle.loads(pickle.dumps(cases.after_use(cases.pentagon_block())))
    assert {"vectors", "gram", "hamiltonian"} <= set(vars(block)) & set(vars(old_pickle("used_exact_block")))
    assert block.energies(20) == cases.pentagon_block().energies(20)


def test_a_pickled_state_keeps_to_the_memory_of_its_call_and_a_file_does_not(tmp_path):
    levels = old_pickle("lowest")
    levels.save(tmp_path / "levels.h5")
    for result, memory in [(pickle.loads(pickle.dumps(levels[0])), 10**9), (dn.load(tmp_path / "levels.h5"), None)]:
        assert level_table(result).source.options.memory == memory


class Dimer(dn.Ring):
    def __init__(self, J):
        super().__init__(2, "1/2", J=(J, 0))


def test_a_subclass_of_the_user_stays_itself():
    dimer = Dimer(3)
    dn.ground_state(dimer)
    loaded = pickle.loads(pickle.dumps(dimer))
    assert (type(loaded), dn.ground_state(loaded).energy) == (Dimer, pytest.approx(-2.25))
