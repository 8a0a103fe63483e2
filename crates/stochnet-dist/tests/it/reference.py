"""Writes reference.jsonl from the definitions, at 400 digits: python3 reference.py (needs mpmath).

A line holds a delay, rows of (time, cumulative hazard, hazard), and the mean and variance.
The hazard is a difference quotient of the cumulative hazard, with a relative step of 1e-40.
"""

import json

from mpmath import *

mp.dps = 400


def law(type, **fields):
    return dict(type=type, **fields)


def survival(d, t):
    p = {k: mpf(v) if isinstance(v, (int, float)) else v for k, v in d.items()}
    kind, k, s = d["type"], p.get("shape"), p.get("scale")
    if kind == "exponential":
        return exp(-p["rate"] * t)
    if kind == "uniform":
        return (p["max"] - t) / (p["max"] - p["min"])
    if kind == "weibull":
        return exp(-((t / s) ** k))
    if kind == "erlang":
        return gammainc(p["phases"], p["rate"] * t, regularized=True)
    if kind == "gamma":
        x = t / s
        if x > 1.03 * k + 100:
            return gammainc(k, x, regularized=True)
        return 1 - exp(k * log(x) - x - loggamma(k + 1)) * hyp1f1(
            1, k + 1, x, maxterms=10**7
        )
    if kind == "normal":
        return ncdf((p["mean"] - t) / p["sd"]) / ncdf(p["mean"] / p["sd"])
    if kind == "lognormal":
        return ncdf((p["mu"] - log(t)) / p["sigma"])
    if kind == "loglogistic":
        return 1 / (1 + (t / s) ** k)
    if kind == "pareto":
        return (s / t) ** k
    if kind == "gompertz":
        return exp(-p["rate"] / k * expm1(k * t))
    if kind == "triangular":
        a, c, b = p["min"], p["mode"], p["max"]
        return (
            1 - (t - a) ** 2 / (b - a) / (c - a)
            if t < c
            else (b - t) ** 2 / (b - a) / (b - c)
        )
    if kind == "piecewise_hazard":
        pieces = zip(p["times"], p["times"][1:] + [inf], p["hazards"])
        return exp(-fsum(h * (min(t, mpf(b)) - a) for a, b, h in pieces if t > a))
    if kind == "piecewise_linear":
        x, y = [list(map(mpf, p[name])) for name in ("times", "density")]

        def above(t):
            pieces = [
                (a, b, u, v, max(a, t))
                for a, b, u, v in zip(x, x[1:], y, y[1:])
                if t < b
            ]
            return fsum(
                (b - c) * (u + (v - u) * (c - a) / (b - a) + v)
                for a, b, u, v, c in pieces
            )

        return above(t) / above(0)
    if kind == "phase_type":
        return fsum(matrix([p["initial"]]) * expm(matrix(p["generator"]) * t))
    if kind == "mixture":
        return fsum(
            w * survival(q, t) for w, q in zip(p["weights"], p["parts"])
        ) / fsum(p["weights"])
    if kind == "shifted":
        return survival(p["delay"], t - p["by"])
    if kind == "truncated":
        at, low, high = (survival(p["delay"], x) for x in (t, p["min"], p["max"]))
        return (at - high) / (low - high)


def moments(d):
    k, s = mpf(d.get("shape", 1)), mpf(d.get("scale", 1))
    if d["type"] == "phase_type":
        row, inverse = matrix([d["initial"]]), (-matrix(d["generator"])) ** -1
        raw = lambda n: factorial(n) * fsum(row * inverse**n)
    elif d["type"] == "normal":
        m, s = mpf(d["mean"]), mpf(d["sd"])
        lift = s * exp(-((m / s) ** 2) / 2) / (2 * pi) ** 0.5 / ncdf(m / s)
        raw = lambda n: m + lift if n == 1 else m**2 + s**2 + m * lift
    else:
        raw = {
            "weibull": lambda n: s**n * gamma(1 + n / k),
            "gamma": lambda n: s**n * rf(k, n),
            "lognormal": lambda n: exp(
                n * mpf(d["mu"]) + (n * mpf(d["sigma"])) ** 2 / 2
            ),
            "loglogistic": lambda n: s**n / sinc(n * pi / k),
            "pareto": lambda n: s**n * k / (k - n),
        }.get(d["type"])
    return [float(raw(1)), float(raw(2) - raw(1) ** 2)] if raw else []


cases = []
for unit in (1e-9, 1, 1e9):
    for d, times in [
        (law("exponential", rate=2 / unit), [1e-100, 1, 115, 1e6]),
        (law("weibull", shape=100, scale=unit), [0.1, 0.99, 1.056, 2]),
        (law("gamma", shape=0.005, scale=unit), [1e-200, 1e-5, 0.9, 1.1, 220, 1e5]),
        (law("gamma", shape=2.5, scale=unit), [1e-40, 1, 3.4, 3.6, 240, 1e9]),
        (
            law("lognormal", mu=float(log(unit)), sigma=0.5),
            [1e-5, 0.7, 2, 400, 410, 5e4, 1e40],
        ),
        (law("loglogistic", shape=3, scale=unit), [1e-40, 0.5, 2, 1e34, 1e200]),
        (law("pareto", shape=2.5, scale=unit), [1.001, 3, 1e40, 1e200]),
        (law("gompertz", shape=0.9 / unit, rate=0.1 / unit), [1e-100, 2, 8.5, 100]),
    ]:
        cases.append((d, [t * unit for t in times]))
for k in (29, 31, 9999, 1e4, 1e6):
    times = [k + z * k**0.5 for z in (-21, -9, -3, 0, 0.5, 3, 9, 22)] + [3 * k]
    cases.append((law("gamma", shape=k, scale=1), [t for t in times if t > 0]))
slow, fast = 2.0**-20, 2.0**20
cases += [
    (law("weibull", shape=0.05, scale=3), [1e-200, 1, 1e48]),
    (law("weibull", shape=1000, scale=3), [2.9, 3.01]),
    (law("gamma", shape=0.3, scale=2), [1e-90, 0.5, 2.5, 2.7, 500]),
    (law("normal", mean=1, sd=1), [1e-100, 1e-5, 0.019, 0.021, 1, 5, 14, 1e3]),
    (law("normal", mean=2e-8, sd=1e-9), [1e-20, 9e-13, 2e-12, 1e-8, 2e-8, 1e-7]),
    (law("normal", mean=0, sd=1e9), [1, 1e9, 2e10]),
    (law("normal", mean=-6, sd=1), [1e-9, 0.003, 0.004, 0.2, 20]),
    (law("erlang", phases=3, rate=2), [1e-30, 1, 120, 1e4]),
    (law("uniform", min=0, max=3), [1e-100, 1, 2.999]),
    (law("triangular", min=0, mode=1, max=4), [1e-50, 0.5, 2, 3.999]),
    (law("gompertz", shape=-1, rate=2), [1e-9, 1, 5]),
    (
        law("piecewise_hazard", times=[0, 1, 2, 3], hazards=[0.5, 0, 2, 0]),
        [1e-99, 0.5, 2.5],
    ),
    (
        law("piecewise_linear", times=[0, 1, 2, 3, 5], density=[2, 0, 0, 7, 1]),
        [1e-99, 0.5, 2.5, 4.99],
    ),
    (
        law("phase_type", initial=[1, 0], generator=[[-2, 2], [0, -2]]),
        [1e-50, 0.3, 7, 118, 1e6],
    ),
    (
        law(
            "phase_type",
            initial=[1, 0],
            generator=[[-fast, fast], [fast, -fast - slow]],
        ),
        [1e-9, 1, 1e6, 5e8, 1e12],
    ),
    (
        law(
            "phase_type",
            initial=[0.5, 0.5, 0],
            generator=[[-slow, slow, 0], [fast, -fast - 1, 1], [0, 1, -3]],
        ),
        [1e-9, 1, 1e12, 1e16],
    ),
    (
        law(
            "mixture",
            weights=[3, 1e-20],
            parts=[law("weibull", shape=2, scale=1), law("exponential", rate=1)],
        ),
        [1e-60, 1, 7.3, 200, 1e5],
    ),
    (law("shifted", by=2, delay=law("gamma", shape=2, scale=1)), [2.001, 3, 2000]),
    (
        law("truncated", min=1, max=4, delay=law("exponential", rate=1)),
        [1.001, 2, 3.99],
    ),
    (
        law("truncated", min=2000, max=2010, delay=law("gamma", shape=3, scale=1)),
        [2000.1, 2002, 2009],
    ),
    (
        law("truncated", min=1e-4, max=2e-4, delay=law("lognormal", mu=0, sigma=0.5)),
        [1.5e-4, 1.99e-4],
    ),
]
with open("reference.jsonl", "w") as out:
    for d, times in cases:
        rows = []
        for t in map(mpf, times):
            step = t * mpf(10) ** -40
            h, later = -log(survival(d, t)), -log(survival(d, t + step))
            rows.append([float(t), float(h), float((later - h) / step)])
        print(json.dumps([d, rows, moments(d)]), file=out)
