"""The recovery of Rubín and Panaretos (2020) by its dense formula, over all observations."""
from exchange import inputs, np, reply, require, timed

linalg = require("scipy.linalg")
phi, residuals, step = inputs["phi"], inputs["residuals"], inputs["site"].astype(int)
length, count = inputs["length"], phi.shape[1]
lags = inputs["lags"].reshape(-1, count, count)
reach = len(lags) // 2
starts = np.searchsorted(step, np.arange(length + 1))


def cross(s):
    """The observations that curve s is correlated with, and their covariances with its scores."""
    near = slice(starts[max(s - reach, 0)], starts[min(s + reach + 1, length)])
    return near, np.einsum("jkl,jl->kj", lags[s - step[near] + reach], phi[near])


def recover():
    crosses = [cross(s) for s in range(length)]
    total = np.zeros((len(step), len(step)))
    for s, (near, block) in enumerate(crosses):
        total[starts[s] : starts[s + 1], near] = phi[starts[s] : starts[s + 1]] @ block
    total[np.diag_indices(len(step))] += inputs["noise"]
    factor = linalg.cho_factor(total.T, overwrite_a=True, check_finite=False)
    weights = linalg.cho_solve(factor, residuals, check_finite=False)
    return np.concatenate([block @ weights[near] for near, block in crosses])


seconds, answer = timed(recover)
reply(peer=f"the dense formula, numpy {np.__version__}", seconds=seconds, answer=answer)
