"""The exact block of one total spin and one irrep, as users see it."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from dnspin._base.numbers import RealLike, read_choice
from dnspin._base.pickling import Picklable, public
from dnspin._base.table import Table
from dnspin._engines.block import Block
from dnspin._engines.exact import diagrams
from dnspin._engines.exact.balls import GUARD_BITS, bits_for, rounded
from dnspin._engines.exact.cyclotomic import Cyclotomic, Exact
from dnspin._engines.exact.hamiltonian import IntegerOperator, block_of, characteristic_polynomial
from dnspin._engines.exact.integers import integer_bytes, require_memory
from dnspin._engines.exact.local_terms import exact_hamiltonian
from dnspin._engines.exact.matrix import ExactMatrix, sparse_of
from dnspin._engines.exact.orthogonal import OrthogonalBasis, gram_matrix
from dnspin._engines.exact.roots import real_roots
from dnspin._engines.exact.rounding import orthonormal_columns
from dnspin._engines.exact.sparse import SparseMatrix
from dnspin._engines.exact.tables import normalized_rows
from dnspin._engines.exact.text import Polynomial
from dnspin._engines.exact.wave_basis import WaveBasis, field_of
from dnspin._model.model import Model, read_model
from dnspin._model.symmetry import read_irrep
from dnspin._run.cost import array_bytes
from dnspin._sectors.counting import dimension
from dnspin._sectors.labels import read_labels, require_isotropy
from dnspin._sectors.sector import Sector

_SQUARES_IN_QR = 4  # the triangle, its inverse, and their copies
_LONG_NUMBERS_PER_ROOT = 8  # it is a fraction, and there are the coefficients of three polynomials


def exact_block(model: Model, *, S: RealLike, irrep: str) -> ExactBlock:
    """Build the states of one total spin and one irrep, at M = S, in exact arithmetic.

    Parameters
    ----------
    model : Ring or Cluster
        It must be isotropic. A float coupling counts as its shortest decimal, so 0.1 is 1/10.
    S : number or str
        The total spin, such as 0, 1.5 or "3/2".
    irrep : str
        One of `model.group.irreps`, such as "A1" or "E2".

    Returns
    -------
    ExactBlock
        Each of its parts is computed when first asked for.

    Examples
    --------
    >>> block = dn.exact_block(dn.Ring(6, s=1), S=0, irrep="A1")
    >>> print(block.charpoly())
    x^5 + 14*x^4 + 39*x^3 - 116*x^2 - 468*x - 144
    >>> f"{block.energies(30)[0]:.29f}"
    '-8.61742318181421345481400864287'
    """
    return ExactBlock(model, S=S, irrep=irrep)


@public()
class ExactBlock(Picklable):
    """The multiplets of one S and one irrep, with their basis and Hamiltonian in exact numbers.

    Numbers are gmpy2's `mpz` and `mpq`. Irrational ones, from cos(2 pi p / n), are `Cyclotomic` and mix with these.

    Parameters
    ----------
    model, S, irrep
        As in `exact_block`. They are kept as attributes.

    Attributes
    ----------
    dim : int
        The number of multiplets.

    Examples
    --------
    >>> block = dn.exact_block(dn.Ring(4, s="1/2"), S=0, irrep="A1")
    >>> block.dim, block.vectors[0], block.squared_norms
    (1, [mpz(1), mpz(-2)], [mpq(4,1), mpq(2,1)])
    """

    def __init__(self, model: Model, *, S: RealLike, irrep: str) -> None:
        require_isotropy(read_model(model), "an exact block")
        if S is None:
            raise TypeError('S = None is not valid: give the total spin, such as 0, 1.5 or "3/2"')
        self._block_of_m = Block(model, M=read_labels(model, S=S).S, irrep=irrep)
        self.model = model
        self.S = self._block_of_m.M
        self.irrep = self._block_of_m.irrep
        self.dim = dimension(model, S=S, irrep=irrep)
        self._sector = Sector(model, self.S, read_irrep(model.group, self.irrep))
        self._local_terms = exact_hamiltonian(model)
        needs_i = any(isinstance(value, Cyclotomic) for _, values in self._local_terms for value in values.flat)
        self._field = field_of(self._sector.irrep, needs_i)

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
        size = f"{self.dim} vectors over {self._sector.size} columns"
        return f"<ExactBlock S={self.S}, irrep={self.irrep} of {self.model!r}: {size}>"

    @cached_property
    def _basis(self) -> WaveBasis:
        return WaveBasis(self._sector, self._field)

    @cached_property
    def _operator(self) -> IntegerOperator:
        return IntegerOperator(self._local_terms, self._field)

    def _matrix_without_rows(self, width: int = 0) -> ExactMatrix:
        return ExactMatrix(SparseMatrix(self._field, [], width))

    @property
    def representatives(self) -> NDArray[np.float64]:
        """The m values of the configuration mu of each column, as in `Block(model, M=S, irrep=irrep)`."""
        return self._block_of_m.representatives

    @cached_property
    def squared_norms(self) -> list[Exact]:
        """The squared norms of the unnormalized states that the columns of `vectors` stand for.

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
            return self._matrix_without_rows(self._sector.size)
        diagrams.require_room(self._sector, self._field, self.dim)
        return ExactMatrix(diagrams.highest_weight_vectors(self._basis, self.dim))

    @cached_property
    def gram(self) -> ExactMatrix:
        """The scalar products: gram[i, j] = <v_i|v_j> = sum_c conj(vectors[i, c]) squared_norms[c] vectors[j, c]."""
        if not self.dim:
            return self._matrix_without_rows()
        vectors = sparse_of(self.vectors)  # first, for they refuse a block that is too large
        return ExactMatrix(gram_matrix(self._basis, vectors))

    @cached_property
    def hamiltonian(self) -> ExactMatrix:
        """The block of H: H v_j = sum_i hamiltonian[i, j] v_i.

        It is not symmetric. `gram @ hamiltonian` is, and holds <v_i|H|v_j>.
        """
        if not self.dim:
            return self._matrix_without_rows()
        vectors = sparse_of(self.vectors)
        return ExactMatrix(block_of(self._operator, self._basis, vectors))

    @cached_property
    def _integer_polynomial(self) -> list[Exact]:
        """The monic polynomial whose roots are the energies times the operator's denominator."""
        if not self.dim:
            return [self._field.number([1])]
        coefficients = characteristic_polynomial(self._operator, sparse_of(self.hamiltonian))
        return [self._field.number(row) for row in coefficients.tolist()]

    def charpoly(self) -> list[Exact]:
        """Compute the characteristic polynomial det(x - H).

        Returns
        -------
        Polynomial
            A list of the exact coefficients, highest power first, which prints as the polynomial.

        Examples
        --------
        >>> dn.exact_block(dn.Ring(6, s=1), S=0, irrep="A1").charpoly()
        [1, 14, 39, -116, -468, -144]
        """
        scale = mpq(self._operator.denominator)
        return Polynomial(coefficient / scale**k for k, coefficient in enumerate(self._integer_polynomial))

    def energies(self, digits: int = 30) -> list[Any]:
        """Compute the roots of `charpoly()` to any number of digits.

        Parameters
        ----------
        digits : int
            The relative error is proved to be below 10^-digits / 100. A root that is zero is exactly zero.

        Returns
        -------
        list of gmpy2.mpfr
            In ascending order, each as often as it occurs.

        Examples
        --------
        >>> [f"{energy:.20f}" for energy in dn.exact_block(dn.Ring(6, s="1/2"), S=0, irrep="B1").energies(21)]
        ['-2.80277563773199464656', '0.80277563773199464656']
        """
        bits = bits_for(digits)
        need = integer_bytes(_LONG_NUMBERS_PER_ROOT, self.dim, bound=2**bits)
        require_memory(need, f"a list of {self.dim} energies with digits = {digits}")
        roots = real_roots(self._integer_polynomial, self._operator.bound, bits + GUARD_BITS)
        return [rounded(root / self._operator.denominator, bits) for root in roots]

    def orthogonalized(self) -> ExactBlock:
        """Make the vectors exactly orthogonal, by Gram-Schmidt.

        Returns
        -------
        ExactBlock
            The same block on the new `vectors`, so that its `gram` is diagonal.

        Examples
        --------
        >>> gram = dn.exact_block(dn.Ring(6, s=1), S=0, irrep="A1").orthogonalized().gram
        >>> [j for j in range(5) if gram[2, j] != 0]
        [2]
        """
        return self._orthogonal

    @cached_property
    def _orthogonal(self) -> ExactBlock:
        return _OrthogonalBlock(self) if self.dim else self

    def to_numpy(self) -> NDArray[Any]:
        """Round the vectors of `orthogonalized()`, normalized.

        Returns
        -------
        numpy.ndarray
            Orthonormal columns in the basis of `Block(model, M=S, irrep=irrep)`.

        Examples
        --------
        >>> dn.exact_block(dn.Ring(4, s="1/2"), S=0, irrep="A1").to_numpy().round(6).tolist()
        [[0.57735], [-0.816497]]
        """
        dtype = complex if self._sector.complex_basis else float
        width = self._sector.size
        if not self.dim:
            return np.empty((width, 0), dtype)
        need = array_bytes(self.dim, width + _SQUARES_IN_QR * self.dim, dtype=dtype)
        require_memory(need, f"an array of {width} x {self.dim}")
        vectors = sparse_of(self.vectors)
        return orthonormal_columns(self._basis, vectors)

    def expand(self, vector: Iterable[Exact]) -> dict[tuple[Fraction, ...], Exact]:
        """Write a vector in the product states |m_0 m_1 ...), where |m) = |m> / sqrt(binomial(2s, s - m)).

        Parameters
        ----------
        vector : sequence of exact numbers
            A row of `vectors`, or a combination of rows.

        Returns
        -------
        dict
            The amplitudes that are not zero, by the m values of all sites.

        Examples
        --------
        >>> block = dn.exact_block(dn.Ring(2, s=1), S=0, irrep="A1")
        >>> {tuple(map(int, m)): int(amplitude) for m, amplitude in block.expand(block.vectors[0]).items()}
        {(1, -1): 1, (-1, 1): 1, (0, 0): -2}
        """
        given = list(vector) if isinstance(vector, Iterable) else []
        if len(given) != self._sector.size or not all(isinstance(value, Rational | Cyclotomic) for value in given):
            raise ValueError(f"vector is not valid: give {self._sector.size} exact numbers, such as a row of vectors")
        return self._basis.expanded(given)

    def table(self, part: str = "hamiltonian") -> Table:
        """Show a part of the block on the orthonormal vectors of `to_numpy()`, with exact square roots.

        Parameters
        ----------
        part : {"hamiltonian", "vectors"}
            The matrix of H, or the vectors themselves as columns.

        Returns
        -------
        Table
            Its cells are text that a computer algebra system can read.

        Examples
        --------
        >>> dn.exact_block(dn.Ring(4, s="1/2"), S=0, irrep="A1").table("vectors")
        S=0, A1: orthonormal vectors
                       mu          v0
        1/2 1/2 -1/2 -1/2   sqrt(3)/3
        1/2 -1/2 1/2 -1/2  -sqrt(6)/3
        """
        part = read_choice(part, "part", ("hamiltonian", "vectors"))
        orthogonal = self.orthogonalized()
        norms = _diagonal(orthogonal.gram)
        names = [f"v{i}" for i in range(self.dim)]
        heading = f"S={self.S}, {self.irrep}"
        if part == "hamiltonian":
            rows = normalized_rows(names, np.array(orthogonal.hamiltonian), norms, norms)
            return Table(["", *names], rows, f"{heading}: H on the orthonormal vectors")
        labels = [" ".join(str(Fraction(m)) for m in mu) for mu in self.representatives]
        rows = normalized_rows(labels, np.array(orthogonal.vectors).T, self.squared_norms, norms)
        return Table(["mu", *names], rows, f"{heading}: orthonormal vectors")


def _diagonal(matrix: ExactMatrix) -> list[Exact]:
    return [matrix[i, i] for i in range(len(matrix))]


class _OrthogonalBlock(ExactBlock):
    """What `orthogonalized` gives: its matrices are those of the source, taken to the orthogonal basis."""

    def __init__(self, source: ExactBlock) -> None:
        for name in ("model", "S", "irrep", "dim", "_block_of_m", "_sector", "_local_terms", "_field"):
            setattr(self, name, getattr(source, name))
        self._source = source
        self._orthogonal_basis = OrthogonalBasis(sparse_of(source.vectors), sparse_of(source.gram))
        self.vectors = ExactMatrix(self._orthogonal_basis.vectors)

    def _pickled(self) -> dict[str, Any]:
        return super()._pickled() | {"source": self._source}

    @cached_property
    def gram(self) -> ExactMatrix:
        return ExactMatrix(self._orthogonal_basis.gram())

    @cached_property
    def hamiltonian(self) -> ExactMatrix:
        return ExactMatrix(self._orthogonal_basis.block_of(sparse_of(self._source.hamiltonian), _diagonal(self.gram)))

    @cached_property
    def _integer_polynomial(self) -> list[Exact]:
        return self._source._integer_polynomial

    def orthogonalized(self) -> ExactBlock:
        return self

    def to_numpy(self) -> NDArray[Any]:
        return self._source.to_numpy()
