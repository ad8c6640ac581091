from exchange import inputs, np, reply, timed

a = inputs["a"]
jobs = {
    "product": lambda: (a @ inputs["b"])[0],
    "covariance": lambda: np.cov(a, rowvar=False)[0],
    "eigh": lambda: np.linalg.eigh(a)[0][::-1],
}
seconds, answer = timed(jobs[inputs["job"]])
reply(peer=f"numpy {np.__version__}", seconds=seconds, answer=answer)
