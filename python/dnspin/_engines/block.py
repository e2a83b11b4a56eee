"""A symmetry block as users see it."""

from __future__ import annotations

import html
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dnspin._base.numbers import RealLike, read_integer
from dnspin._base.pickling import Picklable, public
from dnspin._engines import memory
from dnspin._engines.basis_states import BasisStates
from dnspin._engines.double_cosets import matrix_element
from dnspin._engines.orbit_labels import OrbitLabels
from dnspin._engines.parts import Part, expanded, expanded_bytes
from dnspin._engines.product import Product, fitted_to
from dnspin._engines.space import Space
from dnspin._model.cluster import require_invariance
from dnspin._model.model import Model, read_model
from dnspin._model.operators.algebra import Operator, read_operator
from dnspin._model.operators.invariance import Invariance, name_terms
from dnspin._model.operators.local_terms import LocalTerms, local_terms_of
from dnspin._model.symmetry import read_irrep
from dnspin._run.cost import array_bytes
from dnspin._run.run import Options, running
from dnspin._run.threads import using_threads
from dnspin._sectors.labels import read_labels, require_conserved
from dnspin._sectors.sector import Sector

_MOST_ORBITS_TO_SHOW = 10**5  # a display should not start a long enumeration

_WHILE_ENUMERATING = 1.5  # times the finished basis: the words are held twice while they are gathered
_CSR_ENTRY = 24  # bytes: a value and a column, in the core's pieces and in SciPy's arrays
_COMPLEX_CSR_ENTRY = 80  # four real entries, and the slices from which one complex entry is made


@public()
class Block(Picklable):
    """The states of one M and one irrep: the paper's vectors |U mu; Gamma r>, for one partner.

    The arguments are kept as attributes. Nothing is enumerated until it is needed.

    Parameters
    ----------
    model : Ring or Cluster
        The spins and their Hamiltonian.
    M : number, text such as "1/2", or None
        None takes all M together.
    irrep : str
        The name of an irrep of `model.group`.
    flip : +1 or -1, optional
        Adds spin reversal, m -> -m on every site, at M = 0 or with all M.

    Examples
    --------
    >>> block = dn.Block(dn.Ring(6, s=1), M=0, irrep="A1")
    >>> block.dim, round(float(np.linalg.eigvalsh(block.matrix().toarray())[0]), 8)
    (18, -8.61742318)
    """

    _last_checked: tuple[Operator, LocalTerms] | None = None

    def __init__(self, model: Model, *, M: RealLike | None, irrep: str, flip: int | None = None) -> None:
        labels = read_labels(read_model(model), M=M, flip=flip)
        require_conserved(model, labels)
        model.require_enumerable()
        self._sector = Sector(model, labels.M, read_irrep(model.group, irrep), labels.flip)
        self.model = model
        self.M = labels.M
        self.irrep = self._sector.irrep.name
        self.flip = labels.flip

    def _pickled(self) -> dict[str, Any]:
        return {"model": self.model, "M": self.M, "irrep": self.irrep, "flip": self.flip}

    def __repr__(self) -> str:
        return f"<Block {self._sector} of {self.model!r}: {self.dim} basis vectors>"

    def _repr_html_(self) -> str:
        heading = f"<code>{html.escape(repr(self))}</code>"
        is_small = self.dim and memory.orbit_count(self._sector) <= _MOST_ORBITS_TO_SHOW
        return heading + self.states._repr_html_() if is_small else heading

    @property
    def dim(self) -> int:
        """The number of basis vectors: `dn.dimension(model, M=M, irrep=irrep)` if there is no flip."""
        return self._sector.size

    def _require(self, need: float, what: str, way_out: str = "Use a smaller block") -> None:
        with running(Options()) as run:
            run.require(need, f"{what} of the block {self._sector}", way_out)

    @cached_property
    def _space(self) -> Space:
        self._require(_WHILE_ENUMERATING * memory.basis_bytes(self._sector), "the basis")
        with using_threads():
            return Space(self._sector)

    @cached_property
    def _labels(self) -> OrbitLabels:
        count = max(memory.orbit_count(self._sector), self.dim)
        digits = array_bytes(count, self.model.N, dtype=np.uint16)
        numbers = array_bytes(count, 4, dtype=np.intp)  # the orbits and the types, and the steps to them
        self._require(digits + numbers, "the table of labels")
        return OrbitLabels(self._space)

    @cached_property
    def states(self) -> BasisStates:
        """The paper's labels of each basis vector: `stabilizer`, `partition`, `representative` and `r`.

        The repetition index r counts from 1, and tells apart the two vectors of an E_p block that share an orbit.

        >>> dn.Block(dn.Ring(4, s=1), M=2, irrep="E1").states
        2 basis vectors with M=2, irrep=E1
        index  stabilizer  partition  representative  r
            0        D1^0      [103]        -1 1 1 1  1
            1        D1^1      [022]         1 1 0 0  1
        """
        return BasisStates(self._labels)

    @cached_property
    def ordering(self) -> NDArray[np.intp]:
        """The indices of the basis vectors in the paper's order: by partition, and within it by stabilizer.

        With i = ordering, `matrix()[i][:, i]` has a block for each edge of the graph of partitions.

        >>> block = dn.Block(dn.Ring(4, s=1), M=0, irrep="A1")
        >>> [block.states[i].partition for i in block.ordering]
        [[040], [121], [121], [202], [202]]
        """
        # Copies of the digits; the counts of each m, of the reversed spins too, and by basis vector; the sorting.
        numbers_each = self.model.N + 3 * sum(self.model.dim_counts) + 10
        self._require(array_bytes(self.dim, numbers_each), "the ordering")
        order = self._labels.paper_order()
        order.flags.writeable = False
        return order

    @cached_property
    def representatives(self) -> NDArray[np.float64]:
        """A row of m values for each basis vector: the member mu of its orbit whose stabilizer is U itself.

        >>> dn.Block(dn.Ring(4, s="1/2"), M=0, irrep="A1").representatives.tolist()
        [[0.5, 0.5, -0.5, -0.5], [0.5, -0.5, 0.5, -0.5]]
        """
        self._require(2 * array_bytes(self.dim, self.model.N), "the table of representatives")
        values = np.array(self.model.spins, float) - self._labels.digits[self._labels.orbit]
        values.flags.writeable = False
        return values

    @cached_property
    def stabilizers(self) -> NDArray[np.str_]:
        """The name of the stabilizer U of each basis vector: "Ck" for C_k, "Dk" or "Dk^q" for D_k^q.

        >>> dn.Block(dn.Ring(4, s="1/2"), M=0, irrep="A1").stabilizers.tolist()
        ['D1^1', 'D2^0']
        """
        return self._labels.subgroup_names[self._labels.type]

    def _local_terms_of(self, op: Operator | None) -> LocalTerms:
        """The operator, once it is known to keep this block."""
        if op is None:
            return self.model.local_terms
        op = read_operator(op, "op")
        if self._last_checked is not None and self._last_checked[0] is op:  # as in a loop over elements
            return self._last_checked[1]
        local_terms = local_terms_of(op, self.model.dims)
        invariance = Invariance(local_terms)
        require_invariance(op, invariance, self.model.group, "the operator")
        sites = None if self.M is None else invariance.breaks_m()
        if sites is not None:
            raise ValueError(f"the term {name_terms(op, sites)} changes M; use a block with M=None")
        sites = invariance.breaks_flip() if self.flip else None
        if sites is not None:
            raise ValueError(f"spin reversal changes the term {name_terms(op, sites)}; use a block with flip=None")
        self._last_checked = op, local_terms
        return local_terms

    def _product(self, local_terms: LocalTerms) -> Product:
        return Product.of_local_terms(fitted_to(local_terms, self._space), self._space)

    def matrix(self, op: Operator | None = None) -> Any:
        """Build the block of an operator.

        Parameters
        ----------
        op : Operator, optional
            A Hermitian operator that commutes with the group; H by default.

        Returns
        -------
        scipy.sparse.csr_array
            The matrix between the basis vectors.

        Examples
        --------
        >>> ring = dn.Ring(6, s=1)
        >>> dn.Block(ring, M=6, irrep="A1").matrix(dn.total_spin_squared(ring)).toarray()
        array([[42.]])
        """
        local_terms = self._local_terms_of(op)
        entries = 1 + memory.entries_per_row(local_terms, self._sector) * self._sector.irrep.real_components
        per_entry = _CSR_ENTRY if self._sector.dtype == float else _COMPLEX_CSR_ENTRY
        self._require(per_entry * self.dim * min(entries, self.dim), "the CSR matrix", "Use linear_operator()")
        with using_threads():
            return self._product(local_terms).csr()

    def linear_operator(self, op: Operator | None = None) -> Any:
        """Give the block of an operator without storing it: each product generates the rows anew.

        Parameters
        ----------
        op : Operator, optional
            A Hermitian operator that commutes with the group; H by default.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            It multiplies as `matrix(op)` does.

        Examples
        --------
        >>> block = dn.Block(dn.Ring(6, s=1), M=0, irrep="E1")
        >>> x = np.ones(block.dim)
        >>> bool(np.allclose(block.linear_operator() @ x, block.matrix() @ x))
        True
        """
        from scipy.sparse.linalg import LinearOperator

        product = self._product(self._local_terms_of(op))

        def apply(x: NDArray[Any]) -> NDArray[Any]:
            with using_threads():
                return product.apply(np.asarray(x))

        return LinearOperator(
            (self.dim, self.dim), apply, rmatvec=apply, matmat=apply, rmatmat=apply, dtype=product.dtype
        )

    def element(self, row: int, column: int, op: Operator | None = None) -> float | complex:
        """Find one element by the paper's sum over double cosets, Eqs. (8) and (15) to (22).

        h = sum_d weight_d B_rs(g_d) <g_d mu| op |nu>, where mu belongs to the row and nu to the column.

        Parameters
        ----------
        row, column : int
            The indices of two basis vectors.
        op : Operator, optional
            A Hermitian operator that commutes with the group; H by default.

        Returns
        -------
        float or complex
            `matrix(op)[row, column]`.

        Examples
        --------
        >>> block = dn.Block(dn.Ring(4, s="1/2"), M=0, irrep="A1")
        >>> round(block.element(0, 1) ** 2, 12), block.element(1, 1)
        (2.0, -1.0)
        """
        for name, index in (("row", row), ("column", column)):
            if read_integer(index, name, 0) >= self.dim:
                valid = f"give 0 to {self.dim - 1}" if self.dim else "the block is empty"
                raise ValueError(f"{name} = {index} is not valid: {valid}")
        local_terms = self._local_terms_of(op)
        value = matrix_element(self._labels, local_terms, row, column)
        is_complex = self._sector.dtype == complex if op is None else bool(local_terms.imaginary_part())
        return complex(value) if is_complex or self._sector.complex_basis else float(value.real)

    def expand(self, vector: ArrayLike) -> NDArray[Any]:
        """Write a vector of the block as a state in the product basis.

        For E_p this is the first partner, which U_0 keeps. In a cyclic group it is the wave whose amplitude gains
        exp(2 pi i p / n) when C_n moves the configuration on; in "Ep-" it gains the conjugate.

        Parameters
        ----------
        vector : array of `dim` numbers
            Its components.

        Returns
        -------
        ndarray
            Of the same norm. The states of a site run from m = +s down, and site 0 varies slowest, as in `numpy.kron`.

        Examples
        --------
        >>> dn.Block(dn.Ring(2, s="1/2"), M=0, irrep="B1").expand([1]).round(4).tolist()
        [0.0, 0.7071, -0.7071, 0.0]
        """
        given = np.asarray(vector)
        if given.dtype.kind not in "iufc" or given.shape != (self.dim,):
            raise ValueError(
                f"vector (of shape {given.shape} and type {given.dtype}) is not valid: give {self.dim} numbers"
            )
        parts = [Part(self._sector, 0, given.astype(complex if given.dtype.kind == "c" else float))]
        way_out = "State.probability gives single configurations"
        self._require(expanded_bytes(self.model, parts), "an expanded state", way_out)
        with using_threads():
            return expanded(self.model, [Part.of(self._space, parts[0].vector)])
