"""Replies with the UCI wine data (Forina and others) that scikit-learn bundles."""
from exchange import reply, require

wine = require("sklearn.datasets").load_wine()
reply(rows=wine.data, labels=wine.target)
