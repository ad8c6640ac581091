"""Gong's (2023) estimator as stated: a dense design matrix, and an SVD in each iteration."""
from exchange import inputs, np, reply, require, timed

BSpline = require("scipy.interpolate").BSpline
t, y, x = inputs["t"], inputs["y"], inputs["x"]
(n, p), size = x.shape, 10
knots = np.r_[0, 0, 0, np.linspace(0, 1, size - 2), 1, 1, 1]
splines = BSpline(knots, np.eye(size), 3)


def orthonormal(u):
    nodes, weights = np.polynomial.legendre.leggauss(4)
    at = splines(((np.arange(size - 3)[:, None] + (nodes + 1) / 2) / (size - 3)).ravel())
    gram = at.T @ (at * np.tile(weights, size - 3)[:, None]) / (2 * (size - 3))
    return np.linalg.solve(np.linalg.cholesky(gram), splines(u).T).T


def ridge_fits(m, y, penalties):
    u, d, vt = np.linalg.svd(m, full_matrices=False)
    return (d * (u.T @ y) / (d**2 + len(y) * penalties[:, None])) @ vt


def cross_validate(m, y):
    largest = 1000 * np.abs(m.T @ y / n).max() * np.sqrt(np.mean(x**2))
    penalties = np.geomspace(largest, (1e-2 if n < p * size else 1e-4) * largest, 100)
    errors = 0
    for fold in inputs["folds"]:
        fits = ridge_fits(np.delete(m, fold, 0), np.delete(y, fold), penalties)
        errors += ((fits @ m[fold].T - y[fold]) ** 2).sum(axis=1)
    return penalties[errors.argmin()]


def split(m, y, state, step, rank_levels, row_levels):
    for _ in range(100):
        lengths = np.maximum(np.sqrt((state * state).sum(axis=1)), 1e-300)
        sparse = state * np.maximum(1 - row_levels / lengths, 0)[:, None]
        gradient = (m.T @ (m @ sparse.ravel() - y)).reshape(p, size) / n
        u, d, vt = np.linalg.svd(2 * sparse - state - step * gradient, full_matrices=False)
        d = np.maximum(d - rank_levels, 0)
        change = (u * d) @ vt - sparse
        if np.linalg.norm(change) <= 1e-5 * max(1, np.linalg.norm(state)):
            break
        state = state + change
    _, values, vt = np.linalg.svd(sparse, full_matrices=False)
    rank = min(np.count_nonzero(d), np.count_nonzero(values > 1e-7 * values[0]))
    theta = sparse @ vt[:rank].T @ vt[:rank]
    freedom = rank * (np.count_nonzero(theta.any(axis=1)) + size - rank)
    bic = np.log(np.mean((y - m @ theta.ravel()) ** 2)) + freedom * np.log(n) / n
    return (bic if freedom < n else np.inf), theta


def fit():
    unit = np.sqrt(np.mean(y**2))
    u = (t - t.min()) / np.ptp(t)
    m, response = (x[:, :, None] * orthonormal(u)[:, None, :]).reshape(n, -1), y / unit
    ridge = inputs.get("ridge") or cross_validate(m, response)
    gram = m.T @ m / n
    theta = np.linalg.solve(gram + ridge * np.eye(p * size), m.T @ response / n).reshape(p, size)
    step = 1 / np.linalg.eigvalsh(gram)[-1]
    s, a = np.linalg.svd(theta, compute_uv=False), np.linalg.norm(theta, axis=1)
    grid = lambda v, power: np.r_[np.geomspace(v.max(), v.min(), inputs["candidates"]) ** power, 0]
    for k in (0, 1):
        fits = [
            split(m, response, theta, step, step * first * s ** (-2 * k), step * second * a**-k)
            for first in grid(s, 2 * k + 1)
            for second in grid(a, k + 1)
        ]
        least = min(bic for bic, _ in fits)
        theta = next(estimate for bic, estimate in fits if bic <= least + 1e-10)
    return unit * orthonormal(np.linspace(0, 1, 11)) @ theta.T


seconds, curves = timed(fit)
reply(peer=f"the literal algorithm in numpy {np.__version__}", seconds=seconds, answer=curves.ravel())
