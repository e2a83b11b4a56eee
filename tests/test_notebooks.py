"""The notebooks of examples/, and how the library shows in a notebook."""

import json
import re
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def outputs_of(tmp_path, monkeypatch):
    """Runs an example by its name, or some cells. An error or a warning fails the test."""
    import nbformat  # only the slow tests need Jupyter
    from nbclient import NotebookClient

    monkeypatch.delenv("MPLBACKEND", raising=False)  # it would keep the pictures out of the notebook

    def run(source):
        if isinstance(source, str):
            notebook = nbformat.read(EXAMPLES / f"{source}.ipynb", as_version=4)
        else:
            notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in source])
        NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        assert "Warning" not in text_of(outputs)
        return outputs

    return run


def text_of(outputs):
    return "\n".join(output.get("text") or output.data["text/plain"] for output in outputs)


def count(outputs, kind):
    return sum(kind in output.get("data", {}) for output in outputs)


def number_after(words, outputs):
    return float(re.search(rf"^ *{words} +(\S+)", text_of(outputs), re.MULTILINE)[1])


def test_the_notebooks_are_those_run_here_and_hold_no_outputs():
    paths = sorted(EXAMPLES.glob("*.ipynb"))
    assert [path.stem for path in paths] == ["cr8", "finite_size_scaling", "six_spins"]
    for path in paths:
        assert not any(cell.get("outputs") for cell in json.loads(path.read_bytes())["cells"])


@pytest.mark.slow
def test_the_example_of_the_paper(outputs_of):
    outputs = outputs_of("six_spins")
    assert {"True", "1 14 39 -116 -468 -144"} <= {*text_of(outputs).splitlines()}
    assert "-8.61742318181421345481400864" in text_of(outputs)
    assert (count(outputs, "image/png"), count(outputs, "text/html")) == (5, 7)


@pytest.mark.slow
def test_the_fit_of_cr8_gives_back_its_parameters(outputs_of):
    outputs = outputs_of("cr8")
    assert number_after("J", outputs) == pytest.approx(17, abs=0.1)
    assert number_after("g", outputs) == pytest.approx(1.98, abs=0.005)
    assert count(outputs, "image/png") == 4


@pytest.mark.slow
def test_scaling_reaches_the_known_limits(outputs_of):
    outputs = outputs_of("finite_size_scaling")
    assert number_after("energy per site:", outputs) == pytest.approx(-0.443147, abs=1e-5)
    assert number_after("spin 1, gap:", outputs) == pytest.approx(0.4105, rel=0.015)
    assert count(outputs, "image/png") == 2


@pytest.mark.slow
def test_a_progress_bar_shows_without_being_asked_for(outputs_of):
    # With no delay, short work counts as long.
    start = "import dnspin as dn; from dnspin._run import progress; progress._DELAY_SECONDS = 0"
    outputs = outputs_of([start, "dn.ground_state(dn.Ring(10, 1, J2=0.3)).energy"])
    assert "%|" in text_of(outputs)
