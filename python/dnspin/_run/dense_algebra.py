"""Dense Hermitian matrices of any size: LAPACK without the GIL and without copies, and products that BLAS survives.

SciPy's Python wrappers hold the GIL, which would stop Ctrl-C and the other blocks' threads. Its Cython interface is
public and exports the plain routines, and ctypes releases the GIL.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dnspin._base.errors import ConvergenceError
from dnspin._run.threads import notice_new_blas

Matrix = NDArray[Any]

# NumPy's eigh asks for a workspace of 1 + 6n + 2n^2 numbers, which overflows a 32-bit LAPACK from 32,767 rows on.
LARGEST_DIVIDE_AND_CONQUER = 32_766
# Up to here NumPy's copy of the matrix costs less than the import of SciPy.
_LARGEST_COPIED = 200
_WORK_PER_ROW = 100  # more than the drivers need to work in blocks of 64
_INTEGER_WORK_PER_ROW = 10

# NumPy sends a^T a to dsyrk, which in OpenBLAS overruns its buffer on several threads from about 16,000 columns on.
_WIDEST_GRAM_PANEL = 4096
# Of two different factors the whole square on the diagonal is multiplied, so narrow panels waste less.
_PANEL = 144


@cache
def _routine(name: str) -> tuple[Any, type]:
    """The function, and the type of its integers."""
    from scipy.linalg import cython_lapack

    notice_new_blas()
    capsule = cython_lapack.__pyx_capi__[name]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    address_type = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address_of = address_type(("PyCapsule_GetPointer", ctypes.pythonapi))
    signature = name_of(capsule)  # the C declaration, in which every argument is a pointer
    argument_count = signature.count(b"*", signature.index(b"("))
    function_type = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * argument_count)
    integer = np.int32 if b" int *" in signature else np.int64
    return function_type(address_of(capsule, signature)), integer


def _call(name: str, **arguments: Any) -> dict[str, NDArray[Any]]:
    """Pass the arguments by reference in their order, and then `info`. Return them as the routine has left them."""
    function, integer = _routine(name)
    arrays = {}
    for key, value in {**arguments, "info": 0}.items():
        arrays[key] = np.array(value, integer) if isinstance(value, int | list) else np.asarray(value)
    function(*(array.ctypes.data for array in arrays.values()))
    if arrays["info"] < 0:
        raise RuntimeError(f"LAPACK's {name} refused its argument {-arrays['info']}")
    return arrays


def _is_complex(matrix: Matrix) -> bool:
    return matrix.dtype.kind == "c"


def _by_columns(hermitian: Matrix) -> Matrix:
    """The same matrix in Fortran's order, in the same memory. Its transpose is its conjugate."""
    if hermitian.flags.f_contiguous:
        return hermitian
    hermitian = np.ascontiguousarray(hermitian)
    if _is_complex(hermitian):
        np.conjugate(hermitian, out=hermitian)
    return hermitian.T


def _workspace(name: str, length: int, dtype: Any) -> dict[str, Any]:
    return {name: np.empty(length, dtype), f"l{name}": length}


def _require_converged(outcome: dict[str, NDArray[Any]]) -> None:
    if outcome["info"]:
        raise ConvergenceError("LAPACK has not converged on a dense block")


def eigenvalues(hermitian: Matrix) -> NDArray[np.float64]:
    """Find all eigenvalues from the lower triangle of a matrix, which may be overwritten."""
    size = len(hermitian)
    if size <= _LARGEST_COPIED:
        return np.linalg.eigvalsh(hermitian)
    # An array of rows is read as its transpose, which has the same eigenvalues.
    by_columns = hermitian.flags.f_contiguous
    matrix = hermitian if by_columns else np.ascontiguousarray(hermitian)
    work = _workspace("work", _WORK_PER_ROW * size, matrix.dtype)
    if _is_complex(matrix):
        work["rwork"] = np.empty(3 * size)
    name = "zheev" if _is_complex(matrix) else "dsyev"
    outcome = _call(
        name, jobz=b"N", uplo=b"L" if by_columns else b"U", n=size, a=matrix, lda=size, w=np.empty(size), **work
    )
    _require_converged(outcome)
    return outcome["w"]


def _by_robust_representations(hermitian: Matrix) -> tuple[NDArray[np.float64], Matrix]:
    """The driver of Dhillon and Parlett, whose workspace grows only with the rows."""
    size = len(hermitian)
    matrix = np.array(hermitian, order="F")
    work = _workspace("work", _WORK_PER_ROW * size, matrix.dtype)
    if _is_complex(matrix):
        work |= _workspace("rwork", _WORK_PER_ROW * size, float)
    work |= {"iwork": [0] * (_INTEGER_WORK_PER_ROW * size), "liwork": _INTEGER_WORK_PER_ROW * size}
    given = {"jobz": b"V", "range": b"A", "uplo": b"L", "n": size, "a": matrix, "lda": size}
    unused = {"vl": 0.0, "vu": 0.0, "il": 0, "iu": 0, "abstol": 0.0}
    found = {"m": 0, "w": np.empty(size), "z": np.empty_like(matrix), "ldz": size, "isuppz": [0] * (2 * size)}
    outcome = _call("zheevr" if _is_complex(matrix) else "dsyevr", **given, **unused, **found, **work)
    _require_converged(outcome)
    return outcome["w"], outcome["z"]


def eigenvectors(hermitian: Matrix) -> tuple[NDArray[np.float64], Matrix]:
    """Find all eigenvalues, and their vectors as columns, from the lower triangle of a matrix."""
    if len(hermitian) > LARGEST_DIVIDE_AND_CONQUER:
        return _by_robust_representations(hermitian)
    values, vectors = np.linalg.eigh(hermitian)
    return values, vectors


def inner_products(left: Matrix, right: Matrix) -> Matrix:
    """Form left^H right, which is known to be Hermitian, so that only one triangle has to be multiplied."""
    size = left.shape[1]
    width = _WIDEST_GRAM_PANEL if left is right and not _is_complex(left) else _PANEL
    product = np.empty((size, size), np.result_type(left, right))
    for first in range(0, size, width):
        panel = slice(first, first + width)
        rest = slice(first + width, size)
        adjoint = left[:, panel].conj().T
        np.matmul(adjoint, right[:, panel], out=product[panel, panel])
        np.matmul(adjoint, right[:, rest], out=product[panel, rest])
        product[rest, panel] = product[panel, rest].conj().T
    return product


def pivoted_cholesky(gram: Matrix, tolerance: float) -> tuple[Matrix, NDArray[np.intp]]:
    """Find L, in a lower triangle, and the columns p with gram[p][:, p] = L L^H. The matrix is overwritten.

    It ends at the first pivot below the tolerance.
    """
    size = len(gram)
    factor = _by_columns(gram)
    found = {"piv": [0] * size, "rank": 0, "tol": float(tolerance), "work": np.empty(2 * size)}
    outcome = _call("zpstrf" if _is_complex(gram) else "dpstrf", uplo=b"L", n=size, a=factor, lda=size, **found)
    rank = int(outcome["rank"])
    return np.asfortranarray(factor[:rank, :rank]), outcome["piv"][:rank].astype(np.intp) - 1


def in_orthonormal_basis(hermitian: Matrix, factor: Matrix) -> Matrix:
    """Form L^-1 A L^-H, of which only the lower triangle holds. The matrix A is overwritten."""
    size = len(hermitian)
    matrix = _by_columns(hermitian.astype(np.result_type(hermitian, factor), copy=False))
    factor = np.asfortranarray(factor, matrix.dtype)
    _call(
        "zhegst" if _is_complex(matrix) else "dsygst",
        itype=1,
        uplo=b"L",
        n=size,
        a=matrix,
        lda=size,
        b=factor,
        ldb=size,
    )
    return matrix


def fill_upper_triangle(hermitian: Matrix) -> Matrix:
    """Complete a matrix of which only the lower triangle holds, in place."""
    for first in range(0, len(hermitian), _PANEL):
        panel = slice(first, first + _PANEL)
        rest = slice(first + _PANEL, None)
        square = hermitian[panel, panel]
        square[:] = np.tril(square) + np.tril(square, -1).conj().T
        hermitian[panel, rest] = hermitian[rest, panel].conj().T
    return hermitian
