"""Seeded tables that each provoke one failure of a selector.

Each function takes a seed, and returns X, y, the active columns and keywords for `select`.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.dependent_tables import table_and_rows
from benchmarks.scenarios import linear
from mfvs_lit.selection.planted import planted_run


def _noise(rng, n, p):
    return pd.DataFrame(rng.normal(size=(n, p))).add_prefix("x")


def skewed_relatives(seed):
    """The price is linear in two skewed columns. The count of baths follows both and adds nothing."""
    rng, n = np.random.default_rng(seed), 2000
    size, newness, luck = rng.normal(size=(3, n))
    X = pd.DataFrame(rng.normal(size=(n, 4))).add_prefix("noise")
    X["area"], X["age"] = np.exp(0.33 * size), np.exp(-0.5 * newness)
    X["baths"] = np.digitize(0.6 * size + 0.5 * newness + 0.6 * luck, [-0.1, 1.9])
    signal = X.area / X.area.std() - X.age / X.age.std()
    return X, signal / signal.std() + 0.5 * rng.normal(size=n), {"area", "age"}, {}


def noisy_total(seed):
    """One column is the sum of the two active ones, measured with an error of 10%."""
    rng, n = np.random.default_rng(seed), 500
    X = pd.DataFrame(rng.normal(size=(n, 4))).add_prefix("noise")
    X["a"], X["b"] = rng.lognormal(0, 0.7, size=(2, n))
    total = X.a + X.b
    X["total"] = total * np.exp(0.1 * rng.normal(size=n))
    return X, total / total.std() + 0.5 * rng.normal(size=n), {"a", "b"}, {}


def mostly_zeros(seed):
    """Four claims in five are zero. One column all but fixes the size of the rest."""
    rng, n = np.random.default_rng(seed), 600
    X = pd.DataFrame(rng.normal(size=(n, 10))).add_prefix("x")
    return X, (rng.random(n) < 0.2) * np.exp(2 * X.x0 + 0.2 * rng.normal(size=n)), {"x0"}, {}


def class_codes(seed):
    """Twelve classes in no order, coded 0 to 11 as scikit-learn's users code them."""
    rng, n = np.random.default_rng(seed), 600
    X, y = pd.DataFrame(rng.normal(size=(n, 10))).add_prefix("x"), rng.integers(12, size=n)
    X["x0"] += 2 * np.tile([1, -1, 0], 4)[y]
    return X, y, {"x0"}, {}


def repeated_visits(seed):
    """Forty subjects, five visits each. Nothing is related to the response."""
    rng, subject = np.random.default_rng(seed), np.repeat(np.arange(40), 5)
    X = pd.DataFrame(
        rng.normal(size=(40, 10))[subject] + 0.3 * rng.normal(size=(200, 10))
    ).add_prefix("x")
    return (
        X,
        rng.normal(size=40)[subject] + 0.5 * rng.normal(size=200),
        set(),
        {"clusters": subject},
    )


def rare_copies(seed):
    """Two identical flags, each set in 40 rows of 100,000. They belong in one set, and neither is confirmed."""
    rng, n = np.random.default_rng(seed), 100_000
    X = _noise(rng, n, 4)
    X["flag"] = X["copy"] = 1.0 * (rng.permutation(n) < 40)
    return X, X.x0 + 4 * X.flag + rng.normal(size=n), {"x0", "flag"}, {}


def forty_rows(seed):
    """A small linear problem, on which least squares finds all three columns."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, 40, 6)
    return X, X.x0 + X.x1 - X.x2 + rng.normal(size=40), {"x0", "x1", "x2"}, {}


def site_by_month(seed):
    """The response and x0 share an effect of each site in each month. Within a site and month they are unrelated."""
    rng, n = np.random.default_rng(seed), 3000
    site, month = rng.integers(10, size=n), rng.integers(12, size=n)
    shared = (rng.normal(size=(10, 1)) + rng.normal(size=12) + 0.5 * rng.normal(size=(10, 12)))[
        site, month
    ]
    X = _noise(rng, n, 3).assign(site=[f"s{k}" for k in site], month=[f"m{k}" for k in month])
    X["x0"] += shared
    return X, shared + rng.normal(size=n), {"site", "month"}, {}


def crowded_twins(seed):
    """One active column among 600 near copies, as markers in a long block or neighbouring wavelengths are."""
    rng, n = np.random.default_rng(seed), 1000
    active = rng.normal(size=(n, 1))
    X = pd.DataFrame(np.hstack([active, active + 0.01 * rng.normal(size=(n, 600))])).add_prefix("x")
    return X, X.x0 + rng.normal(size=n), {"x0"}, {}


def noisy_copies(seed):
    """Three hundred columns measure the active one, each with an error of 10%."""
    rng, n = np.random.default_rng(seed), 1000
    X = _noise(rng, n, 301)
    X.iloc[:, 1:] = X[["x0"]].to_numpy() + 0.1 * X.iloc[:, 1:]
    return X, X.x0 + rng.normal(size=n), {"x0"}, {}


def slope_by_site(seed):
    """The response and x1 share a slope in x0 that differs between fifteen sites."""
    rng, n = np.random.default_rng(seed), 2000
    X, site = _noise(rng, n, 4), rng.integers(15, size=n)
    shared = rng.normal(size=15)[site] + (1 + rng.normal(size=15))[site] * X.x0
    X = X.assign(x1=X.x1 + shared, site=[f"s{k}" for k in site])
    return X, shared + rng.normal(size=n), {"x0", "site"}, {}


def _shared(seed, n, n_active, shape):
    """The response and the last column follow one function of the active columns."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, n, n_active + 1)
    shared = np.asarray(shape(*X.to_numpy().T[:-1]), dtype=float)
    X.iloc[:, -1] += 1.5 * shared / shared.std()
    return X, 1.5 * shared / shared.std() + rng.normal(size=n), set(X.columns[:-1]), {}


def shared_link(seed):
    return _shared(seed, 1000, 4, lambda *x: np.tanh(sum(x)))


def shared_step(seed):
    return _shared(seed, 1000, 1, lambda x: x > 0.37)


def shared_steps(seed):
    return _shared(seed, 1000, 3, lambda a, b, c: 1.0 * (a > 0) + (b > 0.52) - (c > -0.4))


def shared_rule(seed):
    return _shared(seed, 2000, 2, lambda a, b: (a > 0.3) & (b > -0.4))


def shared_subgroup(seed):
    return _shared(seed, 2000, 2, lambda a, b: (a > 0.6) * (b + 1))


def shared_surface(seed):
    return _shared(seed, 1500, 2, lambda a, b: a + a**2 * b)


def curves_by_clinic(seed):
    """The response and x1 peak at another value of x0 in each of five clinics."""
    rng, n = np.random.default_rng(seed), 1500
    X, clinic = _noise(rng, n, 4), rng.integers(5, size=n)
    shared = 4 * np.exp(-((X.x0 - (clinic - 2) / 2) ** 2))
    X = X.assign(x1=X.x1 + shared, clinic=[f"c{k}" for k in clinic])
    return X, shared + rng.normal(size=n), {"x0", "clinic"}, {}


def rare_rule(seed):
    """The response and x2 jump where x0 and x1 are both high, so neither is a close relative."""
    rng, n = np.random.default_rng(seed), 500
    X = _noise(rng, n, 6)
    shared = 3 * ((X.x0 > 0.6) & (X.x1 > 0.45))
    return X.assign(x2=X.x2 + shared), shared + rng.normal(size=n), {"x0", "x1"}, {}


def shared_turns(seed):
    return _shared(seed, 1000, 1, lambda x: np.sin(3 * x))


def shared_product(seed):
    return _shared(seed, 1000, 3, lambda a, b, c: a + b + c + 2 * a * b)


def late_product(seed):
    """The two weakest of eight active columns have a product, which the last column shares."""
    X, y, active, _ = _shared(seed, 1000, 2, lambda a, b: a + b + a * b)
    strong = _noise(np.random.default_rng([seed, 1]), 1000, 6).add_prefix("strong ")
    return X.join(strong), y + 3 * strong.sum(axis=1), active | set(strong), {}


def shared_levels(seed):
    """The response and x0 share an effect of each of 700 streets, with four rows a street."""
    rng, street = np.random.default_rng(seed), np.arange(2800) // 4
    x, y = rng.normal(size=700)[street] + rng.normal(size=(2, 2800))
    return pd.DataFrame({"x0": x, "street": pd.Categorical(street)}), y, {"street"}, {}


def rare_levels(seed):
    """Three categories of 15 levels interact faintly. Each other column's rare levels lie in a few of their cells."""
    rng, n = np.random.default_rng(seed), 3000
    codes, y, X = rng.integers(15, size=(3, n)), rng.normal(size=n), {}
    for k in range(3):
        cells, effects = 15 * codes[k] + codes[k - 1], 0.2 * rng.normal(size=225)
        X[f"c{k}"], y = codes[k], y + rng.normal(size=15)[codes[k]] + effects[cells]
        for copy in range(2):
            rare = np.zeros(225, int)
            rare[rng.choice(np.argsort(effects)[-20:], 6, replace=False)] = np.arange(1, 7)
            X[f"rare{k}{copy}"] = rare[cells] * (rng.random(n) < 0.8)
    return pd.DataFrame(X).astype("category"), y, {"c0", "c1", "c2"}, {}


def many_rare_levels(seed):
    """Four categories of 20 levels act, and so do four whose levels have five rows each, but for the first."""
    rng, n = np.random.default_rng(seed), 3000
    codes, y = rng.integers(20, size=(8, n)), rng.normal(size=n)
    for k in range(8):
        if k >= 4:  # like the rare kinds of roof in a town, they go with the other columns
            rows = np.argsort(20 * codes[k - 4] + codes[(k - 3) % 4] + 3 * rng.random(n))
            levels, codes[k] = np.arange(1, 13)[:, None], 0
            codes[k, rows[200 * levels + 2 * np.arange(5)]] = levels
        y += rng.normal(size=20)[codes[k]] * (1 + (k >= 4))
    X = pd.DataFrame(codes.T).add_prefix("c").astype("category")
    return X, y, set(X), {}


def rare_flags(seed):
    """Sixty inactive flags, each set in six of the rows where a rare class is most uncertain."""
    rng, n = np.random.default_rng(seed), 1000
    X = _noise(rng, n, 2)
    flagged = [rng.choice(np.flatnonzero(X.x0 > 1.6), 6, replace=False) for _ in range(60)]
    flags = pd.DataFrame([np.isin(np.arange(n), rows) for rows in flagged]).T.add_prefix("flag")
    return X.join(flags), X.x0 + rng.normal(size=n) / 2 > 2, {"x0"}, {}


def uneven_noise(seed):
    """A faint effect of x1, under noise whose size follows x0."""
    rng, n = np.random.default_rng(seed), 400
    X = _noise(rng, n, 10)
    return X, X.x1 / 5 + np.exp(X.x0) * rng.normal(size=n), {"x0", "x1"}, {}


def stand_in(seed):
    """The active column is missing in a fifth of the rows, and x1 is its relative."""
    rng, n = np.random.default_rng(seed), 1000
    X = _noise(rng, n, 4)
    y = X.x0 + rng.normal(size=n) / 2
    return X.assign(x1=X.x0 + X.x1 / 2, x0=X.x0.mask(rng.random(n) < 0.2)), y, {"x0"}, {}


def lone_wave(seed):
    """One of a hundred columns acts through a wave that shows in neither a line nor a square."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, 500, 100)
    return X, 0.4 * np.sin(3 * X.x0) + rng.normal(size=500), {"x0"}, {}


def pure_product(seed):
    """Two of 900 columns matter, and neither shows anything alone."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, 1500, 900)
    return X, np.sign(X.x0 * X.x1) + rng.normal(size=1500), {"x0", "x1"}, {}


def many_responses(seed):
    """One of 150 responses follows x0."""
    rng = np.random.default_rng(seed)
    X, Y = _noise(rng, 400, 5), rng.normal(size=(400, 150))
    Y[:, 0] += X.x0 / 2
    return X, Y, {"x0"}, {}


def many_active(seed):
    """Thirty of a hundred columns matter, in 150 rows for each."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, 4500, 100)
    return X, X.iloc[:, :30].sum(axis=1) + rng.normal(size=4500), set(X.columns[:30]), {}


def crowded_rows(seed):
    """Twelve strong effects in a hundred rows."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, 100, 20)
    y = X.iloc[:, :12] @ np.linspace(2, 1, 12) + rng.normal(size=100) / 2
    return X, y, set(X.columns[:12]), {}


def long_table(seed):
    rng = np.random.default_rng(seed)
    X = _noise(rng, 40_000, 20)
    y = np.abs(X.iloc[:, :6]).sum(axis=1) + rng.normal(size=40_000)
    return X, y, set(X.columns[:6]), {}


def wide_and_skewed(seed):
    """Three of 5,000 very skewed columns matter, through their logarithms."""
    rng = np.random.default_rng(seed)
    logs = _noise(rng, 1000, 5000)
    y = logs.iloc[:, :3].sum(axis=1) / 5 + rng.normal(size=1000)
    return np.exp(2 * logs), y, {"x0", "x1", "x2"}, {}


def close_total(seed, n=2500, noise=3):
    """One column is the sum of the two active ones, with an error that the data barely show."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, n, 6)
    total = X.x0 + X.x1
    X["x3"] = total + 0.1 * X.x3
    return X, total + noise * rng.normal(size=n), {"x0", "x1"}, {}


def sharp_total(seed):
    """The same with less noise, so that the parts fit better than the total, but not by much."""
    return close_total(seed, n=500, noise=0.5)


def close_difference(seed):
    """One column is the difference of two related active ones, and so is close to neither."""
    rng, n = np.random.default_rng(seed), 1000
    X = _noise(rng, n, 6)
    X["x1"] = 0.6 * X.x0 + 0.8 * X.x1
    X["x3"] = X.x0 - X.x1 + 0.1 * X.x3
    return X, X.x0 - X.x1 + 1.5 * rng.normal(size=n), {"x0", "x1"}, {}


def hidden_step(seed):
    """The response and x1 jump where x0 passes 11, so that x1 all but tells on which side it is."""
    rng, n = np.random.default_rng(seed), 600
    X = _noise(rng, n, 2).assign(x0=rng.integers(18, size=n))
    jump = 5 * (X.x0 > 11)
    return X.assign(x1=X.x1 + jump), jump + rng.normal(size=n), {"x0"}, {}


def mixtures(seed):
    """Six columns are nearly exact mixtures of the two active ones."""
    rng, n = np.random.default_rng(seed), 300
    X = _noise(rng, n, 8)
    X.iloc[:, 2:] = X.iloc[:, :2].to_numpy() @ rng.normal(size=(2, 6)) + X.iloc[:, 2:] / 20
    return X, X.x0 + X.x1 + rng.normal(size=n), {"x0", "x1"}, {}


def chessboard(seed):
    """The response and x0 share an effect that alternates over sites and months."""
    rng, n = np.random.default_rng(seed), 3000
    site, month = rng.integers(10, size=n), rng.integers(12, size=n)
    shared = 2.0 * ((site + month) % 2)
    X = _noise(rng, n, 3).assign(site=pd.Categorical(site), month=pd.Categorical(month))
    return X.assign(x0=X.x0 + shared), shared + rng.normal(size=n), {"site", "month"}, {}


def three_way(seed):
    """No column and no pair shows anything."""
    rng, n = np.random.default_rng(seed), 2000
    X = _noise(rng, n, 12)
    return X, np.sign(X.x0 * X.x1 * X.x2) + 0.5 * rng.normal(size=n), {"x0", "x1", "x2"}, {}


def shared_wave(seed):
    """The response and x1 both follow a wave in x0 with six turns."""
    rng, n = np.random.default_rng(seed), 500
    X = _noise(rng, n, 6).assign(x0=rng.random(n))
    wave = np.sin(12 * np.pi * X.x0)
    X["x1"] = wave + 0.3 * X.x1
    return X, wave + 0.3 * rng.normal(size=n), {"x0"}, {}


def before_and_after(seed):
    """The response follows the change between two measurements whose correlation is 0.99."""
    rng, n = np.random.default_rng(seed), 500
    X = _noise(rng, n, 20)
    X["x1"] = 0.99 * X.x0 + np.sqrt(1 - 0.99**2) * X.x1
    change = X.x1 - X.x0
    return X, change / change.std() + 0.7 * rng.normal(size=n), {"x0", "x1"}, {}


def wide_and_incomplete(seed, n=5000, p=500):
    """Three in ten values are missing at random. `conditional_test` must reject for x2."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, n, p)
    y = X.x0 + X.x1**2 + X.x0 * X.x2 + rng.normal(size=n)
    return X.mask(rng.random(X.shape) < 0.3), y, {"x0", "x1", "x2"}, {}


def faint_beside_strong(seed):
    """In forty rows, one faint line lies beside two that explain nearly everything."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, 40, 6)
    return X, 4 * X.x0 - 4 * X.x1 + 0.7 * X.x2 + rng.normal(size=40), {"x0", "x1", "x2"}, {}


def many_weak(seed):
    """Ten effects in 240 rows, each of which is hidden by the other nine."""
    rng = np.random.default_rng(seed)
    X = _noise(rng, 240, 200)
    y = 0.36 * X.iloc[:, :10].sum(axis=1) + rng.normal(size=240)
    return X, y, set(X.columns[:10]), {"error": "fdr", "alpha": 0.1}


def weak_neighbours(seed):
    """Every third of 50 correlated columns has a weak effect, and those between borrow from two."""
    sample = linear(np.random.default_rng(seed), size=0.2, count=15)
    return pd.DataFrame(sample.X).add_prefix("x"), sample.y, {f"x{j}" for j in sample.active}, {}


def wandering(seed):
    """Ten random walks, of which one moves the response. The noise wanders too."""
    rng, n = np.random.default_rng(seed), 400
    X = _noise(rng, n, 10).cumsum()
    return X, X.x0 + rng.normal(size=n).cumsum(), {"x0"}, {"time": np.arange(n)}


def faint_season(seed):
    """The noise has a season too faint for the filter, and two inactive columns share it."""
    rng, n = np.random.default_rng(seed), 600
    X, waves = _noise(rng, n, 6), np.sin(np.arange(n) / 6 + rng.uniform(0, 7, (3, 1)))
    X[["x1", "x2"]] = waves[:2].T + X[["x1", "x2"]] / 5
    return X, X.x0 + 0.3 * waves[2] + rng.normal(size=n), {"x0"}, {"time": np.arange(n)}


def drifting_slope(seed):
    """The slope of the active column wanders, and so do the inactive columns."""
    rng, n = np.random.default_rng(seed), 600
    X, slope = _noise(rng, n, 6), 2 + rng.normal(size=n).cumsum() / 15
    X.iloc[:, 1:] = X.iloc[:, 1:].cumsum()
    return X, slope * X.x0 + rng.normal(size=n), {"x0"}, {"time": np.arange(n)}


def many_seasons(seed):
    """The noise and the inactive columns share six faint waves, none of which stands out."""
    rng, n = np.random.default_rng(seed), 600
    angles = np.arange(n) / rng.uniform(0.5, 9, (6, 1)) + rng.uniform(0, 7, (6, 6, 1))
    X, waves = _noise(rng, n, 6), np.sin(angles).sum(axis=1)
    X.iloc[:, 1:] = waves[1:].T + X.iloc[:, 1:] / 5
    return X, X.x0 + 0.3 * waves[0] + rng.normal(size=n), {"x0"}, {"time": np.arange(n)}


def faint_drift(seed):
    """The noise drifts too faintly for the filter, and the inactive columns wander."""
    rng, n = np.random.default_rng(seed), 600
    X, drift = _noise(rng, n, 12), rng.normal(size=n).cumsum() / 35
    X.iloc[:, 1:] = X.iloc[:, 1:].cumsum()
    return X, X.x0 + drift + rng.normal(size=n), {"x0"}, {"time": np.arange(n)}


def wandering_slopes(seed):
    """The slope of x0 wanders, and each inactive column follows x0 with a slope that wanders too."""
    rng, n = np.random.default_rng(seed), 600
    X, slopes = _noise(rng, n, 8), rng.normal(size=(n, 8)).cumsum(axis=0) / np.sqrt(n)
    X.iloc[:, 1:] += 3 * slopes[:, 1:] * X[["x0"]].to_numpy()
    y = (1 + 0.7 * slopes[:, 0]) * X.x0 + rng.normal(size=n)
    return X, y, {"x0"}, {"time": np.arange(n)}


def cycling_noise(seed):
    """The noise swings to and fro, and hides a modest effect unless it is predicted."""
    rng, n = np.random.default_rng(seed), 400
    X, noise = _noise(rng, n, 10), lfilter([1], [1, -1.6, 0.9], rng.normal(size=n))
    return X, 0.4 * X.x0 + noise, {"x0"}, {"time": np.arange(n)}


def patchy_field(seed):
    """Soil measurements and yield both vary smoothly over a field."""
    rng, n = np.random.default_rng(seed), 600
    places = rng.random((n, 2))
    root = np.linalg.cholesky(
        0.8 * np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 0.2) + 0.2 * np.eye(n)
    )
    X = pd.DataFrame(root @ rng.normal(size=(n, 10))).add_prefix("x")
    return X, 0.6 * X.x0 + root @ rng.normal(size=n), {"x0"}, {"coords": places}


def late_entry(seed):
    """Patients who joined late were followed for less time. The year says nothing of their risk."""
    rng, n = np.random.default_rng(seed), 800
    X = _noise(rng, n, 6).assign(year=rng.uniform(0, 10, n))
    lifetime, followed = rng.exponential(6, n) * np.exp(-0.7 * X.x0), 10.5 - X.year
    return X, np.minimum(lifetime, followed), {"x0"}, {"event": lifetime <= followed}


def uneven_survey(seed):
    """Who is asked depends on the response and on x1. In the population only x0 matters."""
    rng, n = np.random.default_rng(seed), 20_000
    X = _noise(rng, n, 6)
    y = X.x0 + rng.normal(size=n)
    chance = 0.01 + 0.09 / (1 + np.exp(-2 * y * X.x1))
    asked = rng.random(n) < chance
    return X[asked], y[asked], {"x0"}, {"weights": 1 / chance[asked]}


def doubled_rows(seed):
    """Every second row stands twice. No rate is promised, but the search should not run away."""
    rng, n = np.random.default_rng(seed), 600
    X, rows = _noise(rng, n, 20), np.r_[:n, :n:2]
    y = X.x0 + X.x1**2 + rng.normal(size=n)
    return X.iloc[rows].reset_index(drop=True), y.to_numpy()[rows], {"x0", "x1"}, {}


def oversampled(seed):
    """The rare class was resampled to balance the table. The user names nothing, and must be warned."""
    rng, n = np.random.default_rng(seed), 600
    X = _noise(rng, n, 20)
    y = X.x0 + rng.normal(size=n) > 2
    rows = np.r_[np.flatnonzero(~y), rng.choice(np.flatnonzero(y), (~y).sum())]
    return X.iloc[rows].reset_index(drop=True), y.to_numpy()[rows], {"x0"}, {}


def _planted(names, seed, shapes=("linear", "curved", "product", "counts", "binary")):
    """A response planted in a real table whose rows are not a plain sample."""
    X, by_row = table_and_rows(names[seed % len(names)])
    rng = np.random.default_rng([seed, 1])
    y, active, keywords = planted_run(X, shapes[seed % len(shapes)], 3, by_row, None, rng)
    return X, y, set(X.columns[list(active)]), keywords


def planted_series(seed):
    return _planted(["commodities", "Swiss air"], seed)


def planted_maps(seed):
    return _planted(["Fiji quakes", "Sacramento"], seed)


def planted_lives(seed):
    return _planted(["Rotterdam", "liver"], seed, ("linear", "curved", "spread"))


def planted_surveys(seed):
    return _planted(["health interviews", "schools"], seed)
