"""A vessel with a gas pulse, whose pressure has a closed form, and synthetic logs of it."""

import numpy as np

TIMES = np.arange(0.0, 301.0, 2.0)
SPEED, RATE, VOLUME = 10.0, 1e-7, 200.0
"""l/s, mbar l/s and l. The rate is ten times as high from 60 s to 120 s."""


def pressure(times, speed=SPEED, rate=RATE):
    def risen(since):
        return -np.expm1(-np.maximum(times - since, 0) * speed / VOLUME)

    return rate / speed * (1 + 9 * (risen(60) - risen(120)))


def trace(values, times=TIMES):
    return {"seconds": list(times), "values": list(values), "unit": "mbar"}


def gauge(values, times=TIMES, **keys):
    return {"sensitivity": 1, "measured": trace(values, times), **keys}


def vessel(gauges, speed=SPEED, rate=RATE):
    scale = {"seconds": [0, 60, 60, 120, 120, 300], "values": [1, 1, 10, 10, 1, 1]}
    return {
        "gases": ["H2"],
        "volumes": {"v": {"volume": f"{VOLUME} l"}},
        "pumps": {"p": {"speed": f"{speed} l/s"}},
        "sources": {"s": {"rate": {"H2": f"{rate} mbar l/s"}, "scale": scale}},
        "gauges": gauges,
        "run": {"duration": "300 s"},
        "solver": {"method": "compiled"},
    }


def noise(rng, size, sigma, memory=0.0):
    """A factor whose logarithm is a stationary first-order autoregression."""
    steps = rng.normal(0, sigma, size)
    for index in range(1, size):
        steps[index] = memory * steps[index - 1] + np.sqrt(1 - memory**2) * steps[index]
    return np.exp(steps)
