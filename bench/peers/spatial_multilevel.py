"""GLS means and predicted curves from each subject's whole covariance, for complete curves on a grid."""
from exchange import inputs, np, reply, require, timed

linalg = require("scipy.linalg")
y, design, group = inputs["y"], inputs["design"], inputs["group"].astype(int)
between, within, noise = inputs["between"], inputs["within"], inputs["noise"]
subjects, responses, size = len(group), len(noise), design.shape[1]
units, points = len(y) // subjects, y.shape[1] // responses
# Cov(U) of each subject's pairs of units (j, k <= j), for each sum p + q of responses.
pairs = inputs["spatial"].reshape(2 * responses - 1, subjects, -1)
j, k = np.indices((units, units))
packed = np.maximum(j, k) * (np.maximum(j, k) + 1) // 2 + np.minimum(j, k)
variances = np.tile(np.repeat(noise, points), units)
x = np.tile(design, (units, 1))


def covariance(i):
    v = np.empty((units, responses, points, units, responses, points))
    for p in range(responses):
        for q in range(responses):
            v[:, p, :, :, q, :] = pairs[p + q, i][packed][:, None, :, None]
    blocks = v.reshape(units, y.shape[1], units, y.shape[1])
    blocks += between[None, :, None, :]
    for unit in range(units):
        blocks[unit, :, unit, :] += within
    v = v.reshape(len(x), len(x))
    v[np.diag_indices_from(v)] += variances
    return v


def solve():
    values = y.reshape(subjects, -1)
    solved = [
        linalg.cho_solve(
            linalg.cho_factor(covariance(i).T, overwrite_a=True, check_finite=False),
            np.column_stack([x, values[i]]),
            check_finite=False,
        )
        for i in range(subjects)
    ]
    sums = [sum(x.T @ solved[i] for i in np.flatnonzero(group == g)) for g in range(group.max() + 1)]
    beta = [np.linalg.solve(own[:, :size], own[:, size]) for own in sums]
    curves = [values[i] - variances * (solved[i] @ np.append(-beta[group[i]], 1)) for i in range(subjects)]
    return np.concatenate([*beta, *curves])


seconds, answer = timed(solve)
reply(peer=f"the dense formula, numpy {np.__version__}", seconds=seconds, answer=answer)
