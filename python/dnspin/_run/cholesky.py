"""Two routines of LAPACK, called without the GIL.

SciPy's Python wrappers hold it, which would stop Ctrl-C and the other blocks' threads. Its Cython interface is
public and exports the plain routines, and ctypes releases the GIL.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]


@cache
def _routine(name: str) -> tuple[Any, type]:
    """The function, and the type of its integers."""
    from scipy.linalg import cython_lapack

    capsule, api = cython_lapack.__pyx_capi__[name], ctypes.pythonapi
    signature = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))(capsule)
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", api))
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * signature.count(b"*", signature.index(b"(")))
    return function(address(capsule, signature)), np.int32 if b" int *" in signature else np.int64


def _call(name: str, *arguments: Any) -> list[NDArray[Any]]:
    """Pass everything by reference, then `info`. Returns the arguments as the routine has left them."""
    function, integer = _routine(name)
    arrays = [np.array(item, integer) if isinstance(item, int | list) else np.asarray(item) for item in (*arguments, 0)]
    function(*(array.ctypes.data for array in arrays))
    if arrays[-1] < 0:
        raise RuntimeError(f"LAPACK's {name} refused its argument {-arrays[-1]}")
    return arrays


def pivoted_cholesky(gram: Matrix, tolerance: float) -> tuple[Matrix, NDArray[np.intp]]:
    """L in the lower triangle, and the columns p, with gram[p][:, p] = L L^H. Pivots below the tolerance end it."""
    factor, size = np.array(gram, order="F"), len(gram)
    name = "zpstrf" if factor.dtype.kind == "c" else "dpstrf"
    pivots, rank = _call(name, b"L", size, factor, size, [0] * size, 0, float(tolerance), np.empty(2 * size))[4:6]
    return np.asfortranarray(factor[:rank, :rank]), pivots[:rank].astype(np.intp) - 1


def in_orthonormal_basis(matrix: Matrix, factor: Matrix) -> Matrix:
    """L^-1 matrix L^-H for a Hermitian matrix, of which only the lower triangle is read."""
    result, size = np.array(matrix, np.result_type(matrix, factor), order="F"), len(matrix)
    name = "zhegst" if result.dtype.kind == "c" else "dsygst"
    _call(name, 1, b"L", size, result, size, np.asfortranarray(factor, result.dtype), size)
    np.copyto(result, result.T.conj(), where=~np.tri(size, dtype=bool))
    return result
