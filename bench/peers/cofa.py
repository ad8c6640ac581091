"""The two searches of Gong (2023) as stated: an SVD for each candidate, or an ADMM for each pair."""
import time

from exchange import inputs, np, reply, timed

x, z, splits = inputs["x"], inputs["z"], inputs["splits"]
n = len(x)
cross = x.T @ z / (n - 1)
sigma = np.linalg.svd(cross, compute_uv=False)


def parts(rows):
    held = np.zeros(n, bool)
    held[rows] = True
    return [x[m].T @ z[m] * n / (m.sum() * (n - 1)) for m in (~held, held)]


def rank_search():
    shares = np.geomspace(min(sigma[-1] / sigma[0] / 2, 0.1) ** 3, 1, 100)
    losses = np.zeros((len(splits), len(shares)))
    for repeat, split in enumerate(splits):
        for train, test in map(parts, split):
            for i, tau in enumerate(shares * sigma[0] ** 3):
                u, d, v = np.linalg.svd(train, full_matrices=False)
                losses[repeat, i] += np.sum((test - (u * np.maximum(d - tau / d**2, 0)) @ v) ** 2)
    share = shares[losses.argmin(axis=1)].mean()
    rank = np.sum((sigma / sigma[0]) ** 3 > share)
    return np.r_[np.log(share), rank, losses.mean(axis=0) / len(splits[0]) / sigma[0] ** 2]


def admm(omega, tau1, tau2):
    ranks = tau1 / np.linalg.svd(omega, compute_uv=False) ** 2
    groups = tau2 / np.linalg.norm(omega, axis=0)
    m, d1, d2, limit = omega, 0, 0, 1e-6 * np.linalg.norm(omega)
    for _ in range(1000):
        u, d, v = np.linalg.svd(m - d1, full_matrices=False)
        c1 = (u * np.maximum(d - ranks, 0)) @ v
        c2 = m - d2
        c2 = c2 * np.maximum(1 - groups / np.maximum(np.linalg.norm(c2, axis=0), 1e-300), 0)
        last, m = m, (omega + d1 + d2 + c1 + c2) / 3
        d1, d2 = d1 + c1 - m, d2 + c2 - m
        if max(np.linalg.norm(a - m) for a in (c1, c2, last)) <= limit:
            break
    return c2


def pair_loss(shares):
    taus = shares[0] * sigma[0] ** 3, shares[1] * np.max(np.sum(cross**2, axis=0))
    losses = [np.sum((test - admm(train, *taus)) ** 2) for train, test in map(parts, splits[0])]
    return np.mean(losses) / sigma[0] ** 2


if "pairs" in inputs:
    pairs, start = inputs["pairs"], time.perf_counter()
    answer = list(map(pair_loss, pairs))
    seconds = (time.perf_counter() - start) * inputs["cells"] / len(pairs)
    peer = f"the literal ADMM in numpy {np.__version__}, scaled up from {len(pairs)} pairs"
else:
    seconds, answer = timed(rank_search)
    peer = f"one SVD for each candidate and fold in numpy {np.__version__}"
reply(peer=peer, seconds=seconds, answer=answer)
