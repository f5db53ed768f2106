"""The leading eigenvalues of a fixed point, and its leading mode."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import ArpackError, eigs

from .linearisation import Linearisation
from .newton import FixedPoint

KRYLOV_VECTORS, MOST_RESTARTS = 30, 200
# Where the leading eigenvalues are crowded, as if all edges of a large grid live, only the coarse tolerance is reached.
COARSE, FINE = 1e-4, 1e-8
FINE_WORK = 2_000_000  # restarts times edges
MARGINAL = 1e-7  # of the decay rate
PROBE = 1e-3  # a relative change, to see whether a zero drop stays zero


@dataclass(frozen=True)
class Spectrum:
    eigenvalues: np.ndarray  # by falling real part; one entry stands for all dead edges
    mode: np.ndarray  # the change of each edge's D, with a largest entry of 1
    status: str
    is_exact: bool  # else only to about three digits

    @classmethod
    def of(cls, point: FixedPoint) -> "Spectrum | None":
        """Return None if the eigenvalues cannot be found."""
        state = point.state
        of_dead, mode = point.dead_edges.leading(point.conductivity)
        if (found := _of_living(state)) is None or np.isnan(of_dead):
            return None
        values, vectors, is_exact = found
        if len(values) and values.real.max() >= of_dead:
            leading = state.unit * vectors[:, values.real.argmax()]
            mode = np.zeros(len(mode))
            mode[point.living] = (leading / leading[np.abs(leading).argmax()]).real
        values = np.append(values, [of_dead] if np.isfinite(of_dead) else []).astype(complex)
        values = values[np.argsort(-values.real, kind="stable")]
        margin = (MARGINAL if is_exact else 10 * COARSE) * state.network.equations.rate
        largest = values.real.max(initial=-np.inf)
        return cls(
            values, mode, "unstable" if largest > margin else "stable" if largest < -margin else "marginal", is_exact
        )

    def real_part(self, place: int) -> float:
        return float(self.eigenvalues[place].real) if place < len(self.eigenvalues) else -np.inf


def _of_living(state: Linearisation) -> tuple[np.ndarray, np.ndarray, bool] | None:
    if state.is_small:
        values, vectors = np.linalg.eig(state.dense_jacobian())
        return values, vectors, True
    shift = 2 * state.network.decay.max()  # ARPACK's tolerance is relative, so no wanted eigenvalue may lie near 0
    operator, found = state.jacobian(shift), None
    start = np.random.default_rng(0).normal(size=len(state.unit))
    for tolerance, restarts in ((COARSE, MOST_RESTARTS), (FINE, min(MOST_RESTARTS, FINE_WORK // len(start) + 1))):
        try:
            values, vectors = eigs(
                operator, 2, which="LR", v0=start, ncv=KRYLOV_VECTORS, maxiter=restarts, tol=tolerance
            )
        except ArpackError:
            break
        found, start = (values - shift, vectors, tolerance == FINE), (vectors.real + vectors.imag).sum(axis=1)
    return found


def lies_on_kink(point: FixedPoint) -> bool:
    """Whether some commodity's flow through a living edge is zero, but would not stay so under a small change."""
    state = point.state
    if not state.zero_drops:
        return False
    factors = 1 + PROBE * np.random.default_rng(0).uniform(-1, 1, len(state.conductivity))
    return Linearisation(state.network, state.conductivity * factors).zero_drops < state.zero_drops
