"""Job files as people write them, their limits, and what a job does to its folder."""

import os

import pytest

import dnspin as dn
from dnspin._jobs.job_files.reading import read_job

MODEL = '[model]\nN = 4\ns = "1/2"\n'
GROUND = '[[task]]\nkind = "ground"\n'
THERMO = '[[task]]\nkind = "thermo"\n'


@pytest.fixture
def write(tmp_path):
    def write_job(text, encoding="utf-8"):
        (tmp_path / "job.toml").write_text(text, encoding)
        return tmp_path / "job.toml"

    return write_job


def identities(path):
    return [step.identity for step in read_job(path).steps]


def test_steps_have_the_identities_of_release_0_1_0(write):
    tasks = [
        GROUND + "correlations = true\n",
        '[[task]]\nkind = "lowest"\nk = 2\n',
        '[[task]]\nkind = "spectrum"\n',
        THERMO + "T = { from = 1, to = 100, count = 3, log = true }\nB = [0, 2]\n",
        THERMO + 'name = "sampled"\nT = 1\nvectors = 8\ntolerance = 0.01\n',
    ]
    found = [identity[:12] for identity in identities(write(MODEL + "".join(tasks)))]
    assert found == ["cf8fd92ede5c", "c4880e9ee248", "a0f4847b50eb", "b5a8a415688f", "6db444d05cbf"]


def test_another_accuracy_is_another_step(write):
    keys = ["", 'tolerance = 1e-12\nprecision = "auto"', "tolerance = 1e-6", 'precision = "double"']
    usual, spelled_out, coarse, double = (identities(write(MODEL + GROUND + key))[0] for key in keys)
    assert usual == spelled_out
    assert len({usual, coarse, double}) == 3
    path = write(MODEL + GROUND + 'tolerance = 1e-6\nprecision = "double"\n' + THERMO + "T = 1")
    ground, thermo = read_job(path).steps
    assert (ground.arguments["tolerance"], ground.arguments["precision"]) == (1e-6, "double")
    assert not {"tolerance", "vectors"} & thermo.arguments.keys()
    assert dn.run_job(path)["ground"]["energy"] == pytest.approx([-2])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"lowest"', '"LOWEST"'),
        ('"lowest"', '"ｌｏｗｅｓｔ. "'),
        ('"meV"', '"MEV"'),
        ('"A1"', '"a1"'),
        ("N = 4", 'N = "4"'),
        ("k = 2", "k = 2.0"),
        (" = ", "\u00a0=\u00a0"),
        ("[model]", "```toml\n[model]"),
    ],
)
def test_ways_to_write_the_same_job(write, old, new):
    text = MODEL + 'unit = "meV"\n[[task]]\nkind = "lowest"\nk = 2\nirrep = "A1"\n'
    assert identities(write(text.replace(old, new))) == identities(write(text))


@pytest.mark.parametrize("name", ["Cr8 at 0.5 T", "=1+1"])
def test_a_name_is_any_text_that_a_file_can_have(write, name):
    path = write(MODEL + GROUND + f'name = "{name}"')
    assert dn.run_job(path)[name]["energy"] == pytest.approx([-2])
    assert (path.parent / "job-results" / f"{name}.summary.csv").exists()


def test_a_name_in_a_code_page_is_not_guessed_in_silence(write):
    with pytest.raises(ValueError, match="save it as UTF-8"):
        read_job(write(MODEL + GROUND + 'name = "基态"', "gbk"))
    with pytest.warns(UserWarning, match="Néel.*UTF-8"):
        read_job(write(MODEL + GROUND + 'name = "Néel"', "cp1252"))


def test_a_field_that_looks_like_oersted_warns(write):
    with pytest.warns(UserWarning, match="B of the task thermo is in tesla"):
        read_job(write(MODEL + 'unit = "K"\n' + THERMO + "T = 2\nB = [0, 1000]"))


RANGE = "{from = 1, to = 2, count = 100000}"


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("a = " + "[" * 5000 + "]" * 5000, id="lists"),
        pytest.param("a = " + "{a = " * 5000 + "1" + "}" * 5000, id="tables"),
        pytest.param("a." * 500_000 + "a = 1", id="dotted key"),
        pytest.param(MODEL + GROUND + "[scan]\nJ = {from = 0, to = 1, count = 1000000000}", id="range"),
        pytest.param(MODEL + GROUND + f"[scan]\nJ = {RANGE}\nD = {RANGE}", id="scan"),
        pytest.param(MODEL + THERMO + f"T = {RANGE}\nB = {RANGE}", id="grid"),
        pytest.param(MODEL + THERMO + f"T = {list(range(2000))}\n[scan]\nJ = {RANGE}", id="rows"),
        pytest.param(
            MODEL + "".join(f"{GROUND}name = 'g{n}'\n" for n in range(11)) + f"[scan]\nJ = {RANGE}", id="steps"
        ),
    ],
)
def test_a_job_past_a_limit(write, text):
    with pytest.raises(ValueError, match="is not valid: the limit for") as refusal:
        dn.run_job(write(text))
    assert len(str(refusal.value)) < 400


def test_brackets_in_text_and_comments_are_no_nesting(write):
    assert read_job(write("# " + "[." * 99 + "\n" + MODEL + GROUND + f"name = '{'[' * 50}'")).steps


def test_a_huge_file_is_not_read(write):
    path = write("")
    os.truncate(path, 2 * 10**9)
    with pytest.raises(ValueError, match="the limit for the bytes of a job file"):
        dn.run_job(path)


@pytest.mark.parametrize(
    ("run", "folder"), [('checkpoint = "checkpoint"', "checkpoint"), ('output = "."', "checkpoints")]
)
def test_the_users_own_empty_folder_stays(write, tmp_path, run, folder):
    path = write(MODEL + GROUND + f"[run]\n{run}")
    (tmp_path / folder).mkdir()
    dn.run_job(path)
    assert (tmp_path / folder).is_dir()


@pytest.mark.parametrize("name", ["ground.summary.csv", "ground.h5"])
def test_a_file_that_cannot_be_written_is_found_before_the_work(write, tmp_path, name):
    path = write(MODEL + '[[task]]\nkind = "spectrum"\n' + GROUND)
    (tmp_path / "job-results").mkdir()
    (tmp_path / "job-results" / name).symlink_to(tmp_path / "gone" / name)
    with pytest.raises(OSError, match="it is a link"):
        dn.run_job(path)
    assert not (tmp_path / "job-results" / "spectrum.h5").exists()
