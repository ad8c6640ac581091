"""Times a product on whichever OpenBLAS kernels are loaded, and checks that they are right."""
from exchange import np, reply, require, time

a = np.random.default_rng(1).standard_normal((600, 600))
times = []
for _ in range(15):
    start = time.perf_counter()
    square = a @ a
    times.append(time.perf_counter() - start)
values, vectors = np.linalg.eigh(a + a.T)
correct = np.allclose(square, np.einsum("ij,jk", a, a)) and np.allclose(
    np.einsum("ij,kj", vectors * values, vectors), a + a.T
)
blas = [pool for pool in require("threadpoolctl").threadpool_info() if pool["user_api"] == "blas"]
described = [f"{pool['internal_api']} {pool['version']} ({pool.get('architecture')})" for pool in blas]
reply(seconds=min(times), correct=bool(correct), blas=", ".join(described))
