"""A bound on the solution of a sparse system, which trusts neither a solve nor the factors.

The inverse of a triangular matrix is no larger in size than that of its comparison matrix, which
has the sizes of its diagonal, and minus those of the rest (Higham 2002, chapter 8).
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from systems.model.aliases import Floats
from systems.proof.arithmetic import ROUNDOFF, finite, require

_ROOM = 1e-9  # of each pivot: what a solve leaves for the rounding of its check


def enclosed_solution(matrix: Any, error: Any, factors: Any, most: Floats) -> Floats:
    """Bound |x|, for any M within the `error` of the matrix, and any |Mx| up to `most`.

    Let E bound |LU - M|, and let G be the product of the inverses of the comparison matrices of U
    and L. Then |x| ≤ G·(most + E|x|). So any w with G·(most + Ew) ≤ w is a bound, since most > 0.
    """
    rows, columns = np.argsort(factors.perm_r), np.argsort(factors.perm_c)
    lower, upper = sparse.tril(factors.L, format="csr"), sparse.triu(factors.U, format="csr")
    lower, upper = sparse.csr_array(lower), sparse.csr_array(upper)
    residual = abs(lower @ upper - matrix[rows][:, columns]) + error[rows][:, columns]
    summing = 4 * (np.diff(residual.indptr).max() + np.diff(lower.indptr).max() + 4) * ROUNDOFF

    def missed(w: Floats) -> Floats:
        return finite((1 + summing) * (residual @ w + summing * (abs(lower) @ (abs(upper) @ w))))

    first = _solved(upper, _solved(lower, most[rows]))
    v = _solved(lower, most[rows] + 4 * missed(first))
    w = _solved(upper, v)
    holds = _dominates(lower, v, most[rows] + missed(w)) and _dominates(upper, w, v)
    require(holds, "the network is too near to singular for a bound on its angles")
    return w[np.argsort(columns)]


def _parts(triangle: Any) -> tuple[Floats, Any]:
    """The sizes of its diagonal, and those of the rest."""
    rest = sparse.tril(triangle, -1) + sparse.triu(triangle, 1)
    return np.abs(triangle.diagonal()), sparse.csr_array(abs(rest))


def _solved(triangle: Any, right: Floats) -> Floats:
    diagonal, rest = _parts(triangle)
    comparison = (sparse.diags_array((1 - _ROOM) * diagonal) - rest).tocsr()
    return finite(spsolve_triangular(comparison, right, lower=not sparse.triu(rest).nnz))


def _dominates(triangle: Any, x: Floats, right: Floats) -> bool:
    """Whether its comparison matrix times x is at least the right side, whatever the rounding."""
    diagonal, rest = _parts(triangle)
    summing = 2 * (np.diff(rest.indptr) + 4) * ROUNDOFF
    return bool((x > 0).all() and (diagonal * x >= (1 + summing) * (right + rest @ x)).all())
