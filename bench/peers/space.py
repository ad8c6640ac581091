"""The scores of Liu, Ray and Hooker (2014) by their dense formulas, for exponential correlations."""
from exchange import inputs, np, reply, require, timed

linalg = require("scipy.linalg")
phi, residuals, site = inputs["phi"], inputs["residuals"], inputs["site"].astype(int)
places, noise = inputs["places"], inputs["noise"]
n, count = len(places), phi.shape[1]


def covariance(k):
    """Of component k's scores. `places` has two columns for each, in which its range is 1."""
    x, y = places[:, 2 * k], places[:, 2 * k + 1]
    return inputs["variances"][k] * np.exp(-np.hypot(x[:, None] - x, y[:, None] - y))


def pull(weights):
    return np.array([np.bincount(site, phi[:, k] * weights, n) for k in range(count)])


def by_scores():
    precision = np.linalg.inv(linalg.block_diag(*map(covariance, range(count))))
    for k in range(count):
        precision[np.arange(count * n), k * n + np.tile(np.arange(n), count)] += pull(phi[:, k]).ravel() / noise
    return np.linalg.solve(precision, pull(residuals).ravel() / noise).reshape(count, n).T


def by_observations():
    priors = [covariance(k) for k in range(count)]
    total = noise * np.eye(len(site))
    for k in range(count):
        total += phi[:, k, None] * priors[k][np.ix_(site, site)] * phi[:, k]
    pulled = pull(linalg.cho_solve(linalg.cho_factor(total.T, overwrite_a=True), residuals))
    return np.array([priors[k] @ pulled[k] for k in range(count)]).T


seconds, answer = timed(by_scores if inputs["form"] == "scores" else by_observations)
reply(peer=f"the dense formula in the {inputs['form']}, numpy {np.__version__}", seconds=seconds, answer=answer.ravel())
