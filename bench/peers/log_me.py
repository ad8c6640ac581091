"""The iteration of Deng and Tsui (2013). To numpy's advantage, each step updates every entry at
once: from this start the entries do not interact, so that equals the paper's sweeps."""
from exchange import inputs, np, reply, timed

x, validation = inputs["x"], inputs["validation"]


def fit(s, penalty):
    d, t = np.linalg.eigh(s + 1e-3 * np.eye(len(s)))
    a = np.log(d)
    for _ in range(100):
        rotated = t.T @ s @ t
        # The first and second divided differences of exp(-a), with their limits at ties.
        gap = a[None, :] - a[:, None]
        tied = np.abs(gap) < 1e-6
        gap[tied] = 1
        level = np.exp(-a)[:, None]
        first = np.where(tied, -level, level * np.expm1(-gap) / gap)
        second = np.where(tied, level / 2, (first + level) / gap) * np.diag(rotated)[:, None]
        gradient = np.diag(1 + penalty * a) + first * rotated
        step = -gradient / (second + second.T + penalty)
        a, t = np.linalg.eigh(t @ (np.diag(a) + step) @ t.T)
        if np.sum(step**2) < 1e-8:
            return a, t
    raise RuntimeError("no convergence")


def search():
    s, held_out = x.T @ x / len(x), validation.T @ validation / len(validation)
    fits = [fit(s, penalty) for penalty in inputs["candidates"]]
    a, t = min(fits, key=lambda f: np.sum(f[0] + np.sum(f[1] * (held_out @ f[1]), 0) / np.exp(f[0])))
    return (t * np.exp(a)) @ t.T


seconds, answer = timed(search)
reply(peer=f"the paper's iteration in numpy {np.__version__}", seconds=seconds, answer=answer[0])
