"""The leading eigenvalues of a fixed point, and its leading mode."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import ArpackError, eigs

from .linearisation import Linearisation
from .newton import FixedPoint

WANTED, KRYLOV_VECTORS, MOST_RESTARTS = 4, 50, 60
TOLERANCES = 1e-8, 1e-4  # the second is for a spectrum that is crowded at its end
MARGINAL = 1e-7  # of the decay rate
PROBE = 1e-3  # a relative change, to see whether a zero drop stays zero


@dataclass(frozen=True)
class Spectrum:
    eigenvalues: np.ndarray  # by falling real part; one entry stands for all dead edges
    mode: np.ndarray  # the change of each edge's D, with a largest entry of 1
    status: str
    is_exact: bool  # else only to about four digits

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
        margin = (MARGINAL if is_exact else 10 * TOLERANCES[1]) * state.network.equations.rate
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
    start = np.random.default_rng(0).normal(size=len(state.unit))
    operator = state.jacobian(shift)
    for tolerance in TOLERANCES:
        try:
            values, vectors = eigs(
                operator, WANTED, which="LR", v0=start, ncv=KRYLOV_VECTORS, maxiter=MOST_RESTARTS, tol=tolerance
            )
        except ArpackError:
            continue
        return values - shift, vectors, tolerance == TOLERANCES[0]
    return None


def lies_on_kink(point: FixedPoint) -> bool:
    """Whether some commodity's flow through a living edge is zero, but would not stay so under a small change."""
    state = point.state
    if not state.zero_drops:
        return False
    factors = 1 + PROBE * np.random.default_rng(0).uniform(-1, 1, len(state.conductivity))
    return Linearisation(state.network, state.conductivity * factors).zero_drops < state.zero_drops
