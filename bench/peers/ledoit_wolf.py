from exchange import inputs, np, reply, require, timed

sklearn = require("sklearn")
LedoitWolf = require("sklearn.covariance").LedoitWolf
x = inputs["x"]


def fit():
    return LedoitWolf(store_precision=False).fit(x).covariance_


def solves():
    for _ in range(inputs["repeats"]):
        if inputs["byDefault"]:
            answer = LedoitWolf().fit(x).precision_ @ inputs["b"]
        else:
            answer = np.linalg.solve(fit(), inputs["b"])
    return answer


seconds, answer = timed(solves if "b" in inputs else lambda: fit()[0])
reply(peer=f"scikit-learn {sklearn.__version__}", seconds=seconds, answer=answer)
