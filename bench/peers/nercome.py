"""NERCOME as Lam (2016) states it: one p × p decomposition for each split."""
from exchange import inputs, np, reply, timed

x, orders = inputs["x"], inputs["permutations"]
n, p = x.shape


def average(m):
    estimate, held_out = np.zeros((p, p)), np.zeros((p, p))
    for order in orders:
        first, second = x[order[:m]], x[order[m:]]
        vectors = np.linalg.eigh(first.T @ first / m)[1]
        d = ((second @ vectors) ** 2).mean(axis=0)
        if m < p:
            d[: p - m] = d[: p - m].mean()
        root = vectors * np.sqrt(d)
        estimate += root @ root.T
        held_out += second.T @ second / (n - m)
    return np.sum((estimate - held_out) ** 2), estimate[0] / len(orders)


seconds, (_, answer) = timed(lambda: min(map(average, inputs["sizes"]), key=lambda pair: pair[0]))
reply(peer=f"the literal algorithm in numpy {np.__version__}", seconds=seconds, answer=answer)
