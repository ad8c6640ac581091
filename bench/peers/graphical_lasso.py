from exchange import inputs, reply, require, timed

sklearn = require("sklearn")
estimators = require("sklearn.covariance")

# Tighter inner lassos than the default save the peer some sweeps, and make it faster.
settings = {"enet_tol": 1e-6}
if inputs.get("candidates") is None:
    model = estimators.GraphicalLasso(alpha=inputs["lambda"], **settings)
else:
    model = estimators.GraphicalLassoCV(alphas=list(inputs["candidates"]), cv=5, **settings)
seconds, answer = timed(lambda: model.fit(inputs["x"]).precision_.ravel())
reply(peer=f"scikit-learn {sklearn.__version__}", seconds=seconds, answer=answer)
