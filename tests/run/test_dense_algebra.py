import os
import subprocess
import sys

import numpy as np
import pytest

from dnspin._run import dense_algebra


def random_matrix(rows, columns, kind, seed=0):
    generator = np.random.default_rng(seed)
    matrix = generator.standard_normal((rows, columns))
    return matrix if kind is float else matrix + 1j * generator.standard_normal((rows, columns))


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("order", "CF")
def test_eigenvalues_come_from_the_lower_triangle(kind, order):
    matrix = random_matrix(230, 230, kind)
    matrix[np.diag_indices(230)] = matrix.diagonal().real
    expected = np.linalg.eigvalsh(matrix)
    np.testing.assert_allclose(dense_algebra.eigenvalues(matrix.copy(order)), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("kind", [float, complex])
def test_a_matrix_too_large_for_a_32_bit_workspace_takes_another_driver(kind, monkeypatch):
    largest = dense_algebra.LARGEST_DIVIDE_AND_CONQUER
    assert 1 + 6 * largest + 2 * largest**2 < 2**31 <= 1 + 6 * (largest + 1) + 2 * (largest + 1) ** 2
    factor = random_matrix(60, 40, kind)
    matrix = factor @ factor.conj().T  # with a level of 20 vectors
    expected = np.linalg.eigvalsh(matrix)
    monkeypatch.setattr(dense_algebra, "LARGEST_DIVIDE_AND_CONQUER", 59)
    monkeypatch.delattr(np.linalg, "eigh")
    values, vectors = dense_algebra.eigenvectors(matrix)
    np.testing.assert_allclose(values, expected, rtol=0, atol=1e-11)
    np.testing.assert_allclose(matrix @ vectors, vectors * values, rtol=0, atol=1e-11)
    np.testing.assert_allclose(vectors.conj().T @ vectors, np.eye(60), rtol=0, atol=1e-12)


@pytest.mark.parametrize("kind", [float, complex])
def test_a_basis_is_chosen_and_made_orthonormal(kind):
    states = random_matrix(170, 310, kind)
    levels = np.linspace(-1, 1, 170)
    gram = dense_algebra.inner_products(states, states)
    np.testing.assert_allclose(gram, states.conj().T @ states, rtol=0, atol=1e-11)
    factor, chosen = dense_algebra.pivoted_cholesky(gram, 1e-8)
    block = dense_algebra.inner_products(states[:, chosen], levels[:, None] * states[:, chosen])
    matrix = dense_algebra.fill_upper_triangle(dense_algebra.in_orthonormal_basis(block, factor))
    np.testing.assert_allclose(np.linalg.eigvalsh(matrix, "U"), levels, rtol=0, atol=1e-11)


WIDE_GRAM_MATRIX = """
import numpy as np
from dnspin._run.dense_algebra import inner_products
states = np.random.default_rng(0).standard_normal((400, 16_500))
gram = inner_products(states, states)
print(abs(gram[::500, ::700] - states[:, ::500].T.copy() @ states[:, ::700]).max())
"""


@pytest.mark.slow
def test_a_wide_gram_matrix_survives_threads():
    """The plain product states.T @ states ends this program with a segmentation fault in OpenBLAS."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", WIDE_GRAM_MATRIX], capture_output=True, env=environment, check=True)
    assert float(done.stdout) < 1e-10
