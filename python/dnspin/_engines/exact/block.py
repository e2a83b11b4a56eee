"""The exact block of one total spin and one irrep, as users see it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq
from numpy.typing import NDArray

from dnspin._base.numbers import RealLike, read_choice
from dnspin._base.pickling import Picklable, public
from dnspin._base.table import Table
from dnspin._engines.block import Block
from dnspin._engines.exact import diagrams, orthogonal
from dnspin._engines.exact.cyclotomic import Cyclotomic, Exact, bits_for
from dnspin._engines.exact.exact_bands import exact_hamiltonian
from dnspin._engines.exact.field import conjugate
from dnspin._engines.exact.hamiltonian import IntegerOperator, block_of, characteristic_polynomial
from dnspin._engines.exact.integers import require_memory
from dnspin._engines.exact.matrix import ExactMatrix, Row
from dnspin._engines.exact.orbit_basis import OrbitBasis, field_of
from dnspin._engines.exact.roots import real_roots
from dnspin._engines.exact.rounding import orthonormal_columns
from dnspin._engines.exact.text import Polynomial, show_root, show_sum
from dnspin._model.model import Model, read_model
from dnspin._sectors.counting import dimension
from dnspin._sectors.labels import read_labels, require_isotropy

_GUARD_BITS = 8


def exact_block(model: Model, *, S: RealLike, irrep: str) -> ExactBlock:
    """The states of total spin S, at M = S, in one irrep of an isotropic model, in exact arithmetic.

    A float coupling counts as its shortest decimal, so 0.1 is 1/10. Each part is computed when first asked for.

    >>> block = dn.exact_block(dn.Ring(6, s=1), S=0, irrep="A1")
    >>> print(block.charpoly())
    x^5 + 14*x^4 + 39*x^3 - 116*x^2 - 468*x - 144
    >>> f"{block.energies(30)[0]:.29f}"
    '-8.61742318181421345481400864287'
    """
    return ExactBlock(model, S=S, irrep=irrep)


def _show_scaled(value: Exact, square: Exact) -> str:
    """The value times the root of a positive number."""
    total = value * value * square
    if not isinstance(total, Cyclotomic) and total >= 0:
        return show_root(total, value < 0)
    if value == conjugate(value):
        return f"{'-' * (value < 0)}sqrt({total})"
    root = f"sqrt({square})" if isinstance(square, Cyclotomic) else show_root(square, False)
    return show_sum([(value, "" if root == "1" else root)])


@public()
class ExactBlock(Picklable):
    """What `exact_block` returns. It has the attributes `model`, `S`, `irrep` and `dim`.

    Numbers are gmpy2's `mpz` and `mpq`. Irrational ones, from cos(2 pi p / n), are exact too and mix with these.
    Matrices are sequences of rows, and `numpy.array(matrix)` holds the same numbers as objects.

    >>> block = dn.exact_block(dn.Ring(4, s="1/2"), S=0, irrep="A1")
    >>> block.dim, block.vectors[0], block.squared_norms
    (1, [mpz(1), mpz(-2)], [mpq(4,1), mpq(2,1)])
    """

    def __init__(self, model: Model, *, S: RealLike, irrep: str) -> None:
        require_isotropy(read_model(model), "an exact block")
        if S is None:
            raise TypeError('S = None is not valid: give the total spin, such as 0, 1.5 or "3/2"')
        self._block = Block(model, M=read_labels(model, S=S).S, irrep=irrep)
        self.model, self.S, self.irrep = model, self._block.M, self._block.irrep
        self.dim = dimension(model, S=S, irrep=irrep)
        self.local_terms = exact_hamiltonian(model)
        needs_i = any(isinstance(value, Cyclotomic) for _, values in self.local_terms for value in values.flat)
        self._field = field_of(self._block, needs_i)

    def _pickled(self) -> dict[str, Any]:
        """The parts that have been computed go along, for they may have taken long."""
        known = vars(self)
        content: dict[str, Any] = {"model": self.model, "S": self.S, "irrep": self.irrep}
        content["matrices"] = {name: known[name] for name in ("vectors", "gram", "hamiltonian") if name in known}
        if "_integer_polynomial" in known:
            content["charpoly"] = self.charpoly()
        return content

    @classmethod
    def _from_pickled(cls, content: dict[str, Any]) -> ExactBlock:
        if "source" in content:
            block = content["source"].orthogonalized()
        else:
            block = cls(content["model"], S=content["S"], irrep=content["irrep"])
        vars(block).update(content["matrices"])
        if "charpoly" in content:
            scale = block._operator.denominator
            block._integer_polynomial = [value * scale**k for k, value in enumerate(content["charpoly"])]
        return block

    def __repr__(self) -> str:
        size = f"{self.dim} vectors over {self._block.dim} columns"
        return f"<ExactBlock S={self.S}, irrep={self.irrep} of {self.model!r}: {size}>"

    @cached_property
    def _basis(self) -> OrbitBasis:
        require_memory(self._block.dim * (200 + 4 * self.model.N), f"the exact basis of {self._block._sector}")
        return OrbitBasis(self._block, self._field)

    @cached_property
    def _operator(self) -> IntegerOperator:
        return IntegerOperator(self.local_terms, self._field)

    @property
    def representatives(self) -> NDArray[np.float64]:
        """The m values of the configuration mu of each column, as in `Block(model, M=S, irrep=irrep)`."""
        return self._block.representatives

    @cached_property
    def squared_norms(self) -> list[Exact]:
        """Of the unnormalized states that the columns of `vectors` stand for.

        Column c is sqrt(squared_norms[c]) times basis vector c of `Block(model, M=S, irrep=irrep)`. For a
        one-dimensional irrep that is the sum of chi(g) |g mu) over the distinct members of an orbit, where
        |m) = |m> / sqrt(binomial(2s, s - m)) on every site.
        """
        numerators, denominator = self._basis.squared_norms
        return [self._field.number(row) / mpq(denominator) for row in numerators.tolist()]

    @cached_property
    def vectors(self) -> ExactMatrix:
        """A row of integers for each vector v of a basis of the solutions of S^2 v = S(S+1) v.

        They are neither normalized nor orthogonal. For the columns see `squared_norms`.
        """
        if not self.dim:
            return ExactMatrix(self._field, [], self._block.dim)
        diagrams.require_room(self._block, self._field, self.dim)
        return diagrams.highest_weight_vectors(self._basis, self.dim)

    @cached_property
    def gram(self) -> ExactMatrix:
        """gram[i, j] = <v_i|v_j>, the sum over c of conj(vectors[i, c]) squared_norms[c] vectors[j, c]."""
        vectors = self.vectors
        return orthogonal.gram_matrix(self._basis, vectors) if self.dim else ExactMatrix(self._field, [], 0)

    @cached_property
    def hamiltonian(self) -> ExactMatrix:
        """H v_j = sum_i hamiltonian[i, j] v_i. It is not symmetric; gram @ hamiltonian is, and holds <v_i|H|v_j>."""
        vectors = self.vectors
        return block_of(self._operator, self._basis, vectors) if self.dim else ExactMatrix(self._field, [], 0)

    @cached_property
    def _integer_polynomial(self) -> list[Exact]:
        """Its roots are the energies times the operator's denominator."""
        rows = characteristic_polynomial(self._operator, self.hamiltonian).tolist() if self.dim else [[1]]
        return [self._field.number(row) for row in rows]

    def charpoly(self) -> list[Exact]:
        """The coefficients of det(x - H), highest power first. The list prints as the polynomial.

        >>> dn.exact_block(dn.Ring(6, s=1), S=0, irrep="A1").charpoly()
        [1, 14, 39, -116, -468, -144]
        """
        scale = mpq(self._operator.denominator)
        return Polynomial(coefficient / scale**k for k, coefficient in enumerate(self._integer_polynomial))

    def energies(self, digits: int = 30) -> list[Any]:
        """The roots of `charpoly()` as `mpfr`, ascending, each as often as it occurs.

        The relative error is proved to be below 10^-digits / 100, and a root that is zero is exactly zero.

        >>> [f"{energy:.20f}" for energy in dn.exact_block(dn.Ring(6, s="1/2"), S=0, irrep="B1").energies(21)]
        ['-2.80277563773199464656', '0.80277563773199464656']
        """
        bits = bits_for(digits)
        roots = real_roots(self._integer_polynomial, self._operator.bound, bits + _GUARD_BITS)
        return [mpfr(root / self._operator.denominator, bits) for root in roots]

    def orthogonalized(self) -> ExactBlock:
        """The same block with exactly orthogonal `vectors`, by Gram-Schmidt, and its `gram` and `hamiltonian` on them.

        >>> gram = dn.exact_block(dn.Ring(6, s=1), S=0, irrep="A1").orthogonalized().gram
        >>> [j for j in range(5) if gram[2, j] != 0]
        [2]
        """
        return self._orthogonal

    @cached_property
    def _orthogonal(self) -> ExactBlock:
        return _OrthogonalBlock(self) if self.dim else self

    def to_numpy(self) -> NDArray[Any]:
        """Orthonormal columns in the basis of `Block(model, M=S, irrep=irrep)`: `orthogonalized()`, normalized.

        >>> dn.exact_block(dn.Ring(4, s="1/2"), S=0, irrep="A1").to_numpy().round(6).tolist()
        [[0.57735], [-0.816497]]
        """
        dtype = np.dtype(complex if self._block._sector.complex_basis else float)
        if not self.dim:
            return np.empty((self._block.dim, 0), dtype)
        need = dtype.itemsize * self.dim * (self._block.dim + 4 * self.dim)
        require_memory(need, f"an array of {self._block.dim} x {self.dim}")
        vectors = self.vectors
        return orthonormal_columns(self._basis, vectors)

    def expand(self, vector: Iterable[Exact]) -> dict[tuple[Fraction, ...], Exact]:
        """A row of `vectors`, or a combination of rows, as amplitudes of the states |m_0 m_1 ...) that occur in it.

        On every site |m) = |m> / sqrt(binomial(2s, s - m)).

        >>> block = dn.exact_block(dn.Ring(2, s=1), S=0, irrep="A1")
        >>> {tuple(map(int, m)): int(amplitude) for m, amplitude in block.expand(block.vectors[0]).items()}
        {(1, -1): 1, (-1, 1): 1, (0, 0): -2}
        """
        given = list(vector) if isinstance(vector, Iterable) else []
        if len(given) != self._block.dim or not all(isinstance(value, Rational | Cyclotomic) for value in given):
            raise ValueError(f"vector is not valid: give {self._block.dim} exact numbers, such as a row of vectors")
        columns = [column for column, value in enumerate(given) if value]
        require_memory(len(columns) * self.model.group.order * (400 + 16 * self.model.N), "an expanded state")
        amplitudes: dict[tuple[int, ...], Exact] = defaultdict(int)
        for column in columns:
            for digits, wave in self._basis.members(column).items():
                amplitudes[digits] += wave * given[column]
        m = [[spin - digit for digit in range(int(2 * spin) + 1)] for spin in self.model.spins]
        return {tuple(map(list.__getitem__, m, digits)): value for digits, value in amplitudes.items() if value}

    def table(self, part: str = "hamiltonian") -> Table:
        """The "hamiltonian" or the "vectors" in the orthonormal basis of `to_numpy()`, with their square roots.

        >>> dn.exact_block(dn.Ring(4, s="1/2"), S=0, irrep="A1").table("vectors")
        S=0, A1: orthonormal vectors
                       mu          v0
        1/2 1/2 -1/2 -1/2   sqrt(3)/3
        1/2 -1/2 1/2 -1/2  -sqrt(6)/3
        """
        part, block = read_choice(part, "part", ("hamiltonian", "vectors")), self.orthogonalized()
        norms, names = [mpq(1) * block.gram[i, i] for i in range(self.dim)], [f"v{i}" for i in range(self.dim)]
        if part == "vectors":
            labels = [" ".join(str(Fraction(m)) for m in mu) for mu in self.representatives]
            lines = zip(labels, np.array(block.vectors).T, self.squared_norms, strict=True)
            corner, title = "mu", "orthonormal vectors"
        else:
            lines = zip(names, np.array(block.hamiltonian), norms, strict=True)
            corner, title = "", "H on the orthonormal vectors"
        rows = [[name, *map(_show_scaled, values, (own / norm for norm in norms))] for name, values, own in lines]
        return Table([corner, *names], rows, f"S={self.S}, {self.irrep}: {title}")


class _OrthogonalBlock(ExactBlock):
    """Its vectors are the combinations of the source's over their common factors: u_i = sum_k T_ik v_k / f_i."""

    def __init__(self, source: ExactBlock) -> None:
        shared = ("model", "S", "irrep", "dim", "_block", "local_terms", "_field")
        vars(self).update({name: vars(source)[name] for name in shared}, _source=source)
        self._source: ExactBlock
        self._combinations = orthogonal.gram_schmidt(source.gram)
        self.vectors, self._factors = orthogonal.combined(self._combinations, source.vectors)

    def _pickled(self) -> dict[str, Any]:
        return super()._pickled() | {"source": self._source}

    def _brackets(self, *middle: ExactMatrix) -> list[list[Exact]]:
        """<u_i| A |u_j>, where the product of the matrices holds <v_i| A |v_j>."""
        field, denominator = self._field, 1
        left = field.conjugated(self._combinations)
        for matrix in middle:
            left, denominator = field.matmul(left, matrix._numerators()), denominator * matrix._rows[0].denominator
        rows = field.matmul(left, self._combinations.transpose(1, 0, 2)).tolist()
        return [
            [field.number(value) / mpq(denominator * f * g) for value, g in zip(row, self._factors, strict=True)]
            for row, f in zip(rows, self._factors, strict=True)
        ]

    def _matrix(self, rows: Iterable[Iterable[Exact]]) -> ExactMatrix:
        return ExactMatrix(self._field, [Row.of(*self._field.integers(row)) for row in rows], self.dim)

    @cached_property
    def gram(self) -> ExactMatrix:
        return self._matrix(self._brackets(self._source.gram))

    @cached_property
    def hamiltonian(self) -> ExactMatrix:
        brackets = self._brackets(self._source.gram, self._source.hamiltonian)
        inverses = [mpq(1) / self.gram[i, i] for i in range(self.dim)]
        return self._matrix([value * x for value in row] for row, x in zip(brackets, inverses, strict=True))

    @cached_property
    def _integer_polynomial(self) -> list[Exact]:
        return self._source._integer_polynomial

    def orthogonalized(self) -> ExactBlock:
        return self

    def to_numpy(self) -> NDArray[Any]:
        return self._source.to_numpy()
