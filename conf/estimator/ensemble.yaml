# The mean of several procedures' forecasts, each with its own volatility model, estimator and window.
name: ensemble
members: [{volatility: gjr, estimator: gpd, window: null}, {volatility: tgarch, estimator: gpd, window: null}]  # a plugin is a name, or {name: ..., option: ...}; window: the newest so many losses, null for all
