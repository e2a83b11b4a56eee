"""Two routines of LAPACK, called without the GIL.

SciPy's Python wrappers hold it, which would stop Ctrl-C and the other blocks' threads. Its Cython interface is
public and exports the plain routines, and ctypes releases the GIL.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnspin._run.threads import notice_new_blas

Matrix = NDArray[Any]

_LOWER_TRIANGLE = b"L"
_STANDARD_PROBLEM = 1  # `itype` of sygst and hegst: A x = lambda B x becomes L^-1 A L^-H y = lambda y


class _Routine(NamedTuple):
    function: Any
    integer: type  # of 32 or 64 bits, as SciPy was built


@cache
def _routine(name: str) -> _Routine:
    """Find a routine in SciPy, which exports each as a capsule that is named by its C signature."""
    from scipy.linalg import cython_lapack

    notice_new_blas()
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    address_type = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address_of = address_type(("PyCapsule_GetPointer", ctypes.pythonapi))
    capsule = cython_lapack.__pyx_capi__[name]
    signature = name_of(capsule)
    pointers = signature.count(b"*", signature.index(b"("))
    function_type = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * pointers)
    integer = np.int32 if b" int *" in signature else np.int64
    return _Routine(function_type(address_of(capsule, signature)), integer)


def _call(name: str, *arguments: Any) -> None:
    """Pass everything by reference, as Fortran expects, and then `info`. Arrays are changed in place."""
    routine = _routine(name)
    info: NDArray[Any] = np.zeros((), routine.integer)
    arrays = [np.asarray(item, routine.integer if isinstance(item, int) else None) for item in arguments]
    routine.function(*(array.ctypes.data for array in arrays), info.ctypes.data)
    if info < 0:
        raise RuntimeError(f"LAPACK's {name} refused its argument {-info}")


def pivoted_cholesky(gram: Matrix, tolerance: float) -> tuple[Matrix, NDArray[np.intp]]:
    """Return L in the lower triangle, and the columns p, with gram[p][:, p] = L L^H.

    The first pivot below the tolerance ends it, so p lists as many columns as are independent.
    """
    size = len(gram)
    factor = np.array(gram, order="F")
    name = "zpstrf" if factor.dtype.kind == "c" else "dpstrf"
    pivots: NDArray[Any] = np.zeros(size, _routine(name).integer)
    rank: NDArray[Any] = np.zeros((), _routine(name).integer)
    workspace = np.empty(2 * size)
    _call(name, _LOWER_TRIANGLE, size, factor, size, pivots, rank, float(tolerance), workspace)
    columns = pivots[:rank].astype(np.intp) - 1  # Fortran counts from 1
    return np.asfortranarray(factor[:rank, :rank]), columns


def in_orthonormal_basis(matrix: Matrix, factor: Matrix) -> Matrix:
    """Return L^-1 matrix L^-H for a Hermitian matrix, of which only the lower triangle is read."""
    size = len(matrix)
    result = np.array(matrix, np.result_type(matrix, factor), order="F")
    name = "zhegst" if result.dtype.kind == "c" else "dsygst"
    _call(name, _STANDARD_PROBLEM, _LOWER_TRIANGLE, size, result, size, np.asfortranarray(factor, result.dtype), size)
    upper_triangle = ~np.tri(size, dtype=bool)
    np.copyto(result, result.T.conj(), where=upper_triangle)
    return result
