"""Tunes the elastic net on each run's validation rows, and replies with [intercept, *slopes]."""
import warnings

from exchange import inputs, np, reply, require

enet_path = require("sklearn.linear_model").enet_path
warnings.simplefilter("ignore")
n = inputs["n"]


def best_model(x, y):
    mean, scale, level = x[:n].mean(0), x[:n].std(0), y[:n].mean()
    z = (x - mean) / scale
    paths = [enet_path(z[:n], y[:n] - level, l1_ratio=share, n_alphas=25)[1] for share in (0.05, 0.2, 0.5, 0.8, 1)]
    slopes = np.hstack(paths)
    errors = ((z[n:] @ slopes + level - y[n:, None]) ** 2).sum(0)
    best = slopes[:, errors.argmin()] / scale
    return [level - mean @ best, *best]


runs = inputs["rows"].reshape(-1, 2 * n, inputs["rows"].shape[1])
reply(models=[best_model(run[:, :-1], run[:, -1]) for run in runs])
