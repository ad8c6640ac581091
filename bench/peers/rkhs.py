"""Algorithm 1 of Wong and Zhang (2019) for the trace penalty on the cone, run until it is within
1e-6 of the given objective. To numpy's advantage, the Hessian is stored (the faster way at this
size), and the objective comes free with the gradient."""
from exchange import inputs, np, reply, timed

t, y, points, penalty = inputs["t"], inputs["y"], inputs["points"], inputs["lambda"]


def kernel(s, t):
    a, b, gap = s[:, None] - 0.5, t[None, :] - 0.5, (np.abs(s[:, None] - t[None, :]) - 0.5) ** 2
    return 1 + a * b + (a * a - 1 / 12) * (b * b - 1 / 12) / 4 - (gap * (gap - 0.5) + 7 / 240) / 24


def fit():
    values, vectors = np.linalg.eigh(kernel(t, t))
    kept = values > 1e-8 * values[-1]
    q = kept.sum()
    m = (vectors[:, kept] * np.sqrt(values[kept])).reshape(-1, points, q)
    k, l = np.tril_indices(q)
    root = np.where(k == l, 1, np.sqrt(2))
    first, second = np.triu_indices(points, 1)
    a, b, r = m[:, first].reshape(-1, q), m[:, second].reshape(-1, q), y.reshape(-1, points)
    design = (a[:, k] * b[:, l] + a[:, l] * b[:, k]) * (root / 2)
    z = (r[:, first] * r[:, second]).ravel()
    hessian, linear = design.T @ design * (2 / len(z)), design.T @ z * (2 / len(z))
    constant, square = z @ z / len(z), np.zeros((q, q))

    def prox(x, level):
        square[k, l] = x / root
        d, u = np.linalg.eigh(square)
        d = np.maximum(d - level, 0)
        return ((u * d) @ u.T)[k, l] * root, d.sum()

    x = ahead = np.zeros(len(k))
    theta_old, lipschitz_old = np.inf, 1.0
    for iteration in range(1, 200_001):
        lipschitz = 0.9 * lipschitz_old
        while True:
            theta = 2 / (1 + np.sqrt(1 + 4 * lipschitz / (lipschitz_old * theta_old**2)))
            e = (1 - theta) * x + theta * ahead
            gradient = hessian @ e - linear
            new, trace = prox(e - gradient / lipschitz, penalty / lipschitz)
            new_gradient, move = hessian @ new - linear, new - e
            local = 2 * abs(move @ (new_gradient - gradient)) / max(move @ move, 1e-300)
            if lipschitz >= local:
                break
            lipschitz = max(2 * lipschitz, local)
        ahead, x = (new - (1 - theta) * x) / theta, new
        theta_old, lipschitz_old = theta, lipschitz
        objective = constant + x @ (new_gradient - linear) / 2 + penalty * trace
        if objective <= inputs["objective"] * (1 + 1e-6):
            break
    return objective, iteration


seconds, (objective, iterations) = timed(fit)
name = f"the paper's algorithm in numpy {np.__version__} ({iterations} iterations)"
reply(peer=name, seconds=seconds, answer=[objective])
