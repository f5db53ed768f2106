"""The rates of change on a network's living edges, and their Jacobian.

With A as the incidence matrix, c as the conductances and M = A' diag(c) A, a change dc moves the drops of a column by
-A M⁻¹ A' (dc * drops). So the Jacobian times a vector takes one more solve for each column, and no dense matrix.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from ..network.graph import components
from .equations import Equations

MOST_DENSE_EDGES = 800
DIFFERENCE = 1e-5  # relative, for the slopes of f; it leaves them ten digits
ZERO_DROP = 1e-9  # of the largest drop along the same edge
TERMS_AT_A_TIME = 2_000_000


class UnconnectedError(Exception):
    """The living edges leave a demand unconnected."""


class Subnetwork:
    """The living edges, whose conductivities are the unknowns, followed by the existing ones, which are held."""

    def __init__(self, equations: Equations, living: np.ndarray) -> None:
        self.equations, self.living = equations, living
        self.edges = np.concatenate([living, equations.existing])
        self.growth, self.decay = equations.growth_on(living), equations.decay[living]
        demands = equations.demands
        nodes, local = np.unique(np.append(equations.part.ends[self.edges], demands.site_nodes), return_inverse=True)
        ends, terminals = np.split(local, [2 * len(self.edges)])
        component = components(ends.reshape(-1, 2), len(nodes))
        if not demands.are_connected(component[terminals]):
            raise UnconnectedError
        # A terminal as the ground keeps the potentials small where the flow is.
        candidates = np.append(terminals, np.arange(len(nodes)))
        grounds = candidates[np.unique(component[candidates], return_index=True)[1]]
        free = np.setdiff1d(np.arange(len(nodes)), grounds)
        signs, rows = np.tile([1.0, -1.0], len(self.edges)), np.arange(len(ends)) // 2
        self.incidence = sparse.csr_matrix((signs, (rows, ends)), (len(self.edges), len(nodes)))[:, free]
        self.transposed = self.incidence.T.tocsr()
        self.loads = equations.loads[nodes[free]].toarray()


class Linearisation:
    """The state of a subnetwork at these conductivities.

    Under the 1-norm the flux has a kink where one commodity's drop is zero. The slope there is the mean of both sides.
    """

    def __init__(self, network: Subnetwork, conductivity: np.ndarray) -> None:
        self.network, self.conductivity, equations = network, conductivity, network.equations
        held = np.full(len(equations.existing), 1 / equations.rate)
        conductance = np.append(conductivity, held) * equations.conductance[network.edges]
        laplacian = network.transposed @ sparse.diags(conductance) @ network.incidence
        self._solve = splu(laplacian.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
        count = len(conductivity)
        self._incidence, self._conductance = network.incidence[:count], conductance[:count]
        self._drops = self._incidence @ self._solve(network.loads)
        total, self._slopes, self.zero_drops = _combined(self._drops, equations)
        self.flux = self._conductance * total
        self.rates = network.growth(self.flux, conductivity) - network.decay * conductivity

        up, down, growth = 1 + DIFFERENCE, 1 - DIFFERENCE, network.growth
        by_log_flux = (growth(self.flux * up, conductivity) - growth(self.flux * down, conductivity)) / (up - down)
        by_log_own = (growth(self.flux, conductivity * up) - growth(self.flux, conductivity * down)) / (up - down)
        self._diagonal = (by_log_flux + by_log_own) / conductivity - network.decay
        self._by_total = np.divide(by_log_flux, total, np.zeros(count), where=total > 0)
        # Vectors are in units of this, in which the Jacobian is close to symmetric however wide the range of D is.
        self.unit = np.sqrt(conductivity)

    @property
    def is_small(self) -> bool:
        return len(self.conductivity) <= MOST_DENSE_EDGES

    def dense_jacobian(self) -> np.ndarray:
        transfer = self._incidence @ self._solve(self._incidence.T.toarray())
        coupling = transfer * (self._slopes @ self._drops.T) * (self._conductance / self.unit)
        return np.diag(self._diagonal) - (self._by_total / self.unit)[:, None] * coupling

    def jacobian(self, shift: float = 0) -> LinearOperator:
        """Return the Jacobian plus `shift` times the identity."""

        def times(vector: np.ndarray) -> np.ndarray:
            vector = vector.ravel()
            currents = (vector * self._conductance / self.unit)[:, None] * self._drops
            moved = self._incidence @ self._solve(self._incidence.T @ currents)
            return (self._diagonal + shift) * vector - self._by_total / self.unit * (self._slopes * moved).sum(axis=1)

        return LinearOperator((len(self.unit),) * 2, times, dtype=float)


def _combined(drops: np.ndarray, equations: Equations) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the norm of each edge's drops over the commodities, its slopes [edge, column], and the drops at a kink."""
    total, slopes, zeros = np.empty(len(drops)), np.empty(drops.shape), 0
    step = max(1, TERMS_AT_A_TIME // len(equations.weights))
    for rows in (slice(first, first + step) for first in range(0, len(drops), step)):
        terms = (equations.terms @ drops[rows].T).T
        if equations.norm == 1:
            size = np.abs(terms)
            is_zero = size <= ZERO_DROP * size.max(axis=1, keepdims=True)
            total[rows], zeros = size @ equations.weights, zeros + int(is_zero[:, equations.weights > 0].sum())
            by_term = np.where(is_zero, 0, np.sign(terms))
        else:
            total[rows] = np.sqrt(terms**2 @ equations.weights)
            by_term = terms / np.where(total[rows] > 0, total[rows], 1)[:, None]
        slopes[rows] = (equations.terms.T @ (by_term * equations.weights).T).T
    return total, slopes, zeros
