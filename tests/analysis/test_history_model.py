"""The parts of the history model against closed forms and independent fits."""

import numpy as np
import pandas as pd
import pytest
from fleets import calibrate, fit, judge, new_fleet
from hypothesis import given
from hypothesis import strategies as st
from rigs import WITHIN_THE_MODEL
from scipy import optimize, stats

from nozzleqc.pipeline.analysis.fit import fit_runs
from nozzleqc.pipeline.analysis.groups import Groups
from nozzleqc.pipeline.analysis.history import lines as terms
from nozzleqc.pipeline.analysis.history.level import Calendar, Course, Readings
from nozzleqc.pipeline.analysis.history.nozzle_fit import Corrected, Sets, fit_sets
from nozzleqc.pipeline.analysis.history.repeatability import learn_repeatability
from nozzleqc.pipeline.analysis.history.search import Tester as ChangeTester
from nozzleqc.pipeline.analysis.history.search import linear_gains
from nozzleqc.pipeline.steps.verdict_tables import TABLES, rows_for


def random_sets(seed, nu):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(3, 8, 4)
    n = sizes.sum()
    data = Corrected(rng.normal(size=(2, n)), 5 * rng.normal(size=(2, 4, n)), None, None, np.full(n, nu), None)
    return data, Sets(np.arange(n), sizes)


def ridge(design, values):
    """Return θ, its covariance and the misfit of a least-squares fit with a unit prior, by NumPy."""
    stacked = np.vstack([design, np.eye(design.shape[1])])
    theta, misfit, *_ = np.linalg.lstsq(stacked, np.append(values, np.zeros(design.shape[1])))
    return theta, np.linalg.inv(stacked.T @ stacked), misfit[0]


def stacked(data, lines):
    return np.vstack([data.traits[..., line] for line in lines]), data.v[:, lines].T.ravel()


@given(st.integers(0, 1000))
def test_a_miss_is_what_a_new_fit_without_that_run_gives(seed):
    data, sets = random_sets(seed, 1e12)
    misses, lines = fit_sets(data, sets).misses, np.arange(sets.sizes[0])
    for line in lines:
        theta, covariance, _ = ridge(*stacked(data, lines[lines != line]))
        design = data.traits[..., line]
        assert misses.miss[:, line] == pytest.approx(data.v[:, line] - design @ theta, abs=1e-7)
        expected = np.linalg.inv(np.eye(2) + design @ covariance @ design.T)
        assert misses.precision[..., line] == pytest.approx(expected, abs=1e-7)


@given(st.integers(0, 1000))
def test_the_gain_of_each_step_is_what_a_new_fit_with_that_step_gives(seed):
    data, sets = random_sets(seed, 1e12)
    gains, lines = linear_gains(fit_sets(data, sets), 1.0 * sets.lines)[0], np.arange(sets.first[1], sets.first[2])
    design, values = stacked(data, lines)
    for line in lines[1:]:
        with_step = np.hstack([design, design[:, :2] * np.repeat(lines >= line, 2)[:, None]])
        assert gains[line] == pytest.approx(ridge(design, values)[2] - ridge(with_step, values)[2], abs=1e-6)


def test_the_robust_fit_finds_the_minimum_that_scipy_finds():
    data, sets = random_sets(3, 8.0)
    lines = np.arange(sets.sizes[0])
    data.v[:, 1] += 15
    design, values = stacked(data, lines)

    def misfit(theta):
        return 8 * np.log1p(((values - design @ theta).reshape(-1, 2) ** 2).sum(axis=1) / 8).sum() + theta @ theta

    assert fit_sets(data, sets).misfit[0] == pytest.approx(optimize.minimize(misfit, np.zeros(4)).fun, rel=0.01)


@pytest.mark.parametrize(("dof", "nu"), [(10, 1e9), (1e9, 5), (1e9, 1e9)])
def test_the_limit_of_a_miss_is_that_of_the_f_distribution(dof, nu):
    data = Corrected(None, None, None, None, np.array([nu]), None)
    tester, line = ChangeTester(data, None, np.array([dof]), 0.001, np.ones(1)), np.array([0])
    assert tester.limit(np.array([0.001]), line) == pytest.approx(2 * stats.f.isf(0.001, 2, min(dof, nu)), rel=1e-4)
    assert tester.chance(np.array([12.0]), line) == pytest.approx(stats.f.sf(6, 2, dof), rel=1e-4)


def test_the_level_is_that_of_generalised_least_squares_with_the_whole_covariance():
    rng = np.random.default_rng(1)
    nozzle, day = np.repeat(np.arange(30), 4), rng.integers(0, 40, 120) * 30
    value, weight = rng.normal(0, 5e-5, 30)[nozzle] + rng.normal(0, 1e-4, 120), np.full(120, 2e-4**-2)
    calendar = Calendar.of(np.zeros(120, int), day, nozzle, np.array([5e-4]), 5)
    before = Course.unknown(calendar)
    after = before.improved(calendar, Readings(np.arange(120), Groups(nozzle), value, weight))

    def walk(first, second):
        return 5e-4**2 + before.walk[0] * (np.minimum.outer(first, second) - day.min()) / 365.25

    same_day, same_nozzle = np.equal.outer(day, day), np.equal.outer(nozzle, nozzle)
    covariance = walk(day, day) + before.day_variance[0] * same_day + same_nozzle + np.diag(1 / weight)
    assert after.level == pytest.approx(walk(calendar.day, day) @ np.linalg.solve(covariance, value), abs=2e-8)


@pytest.mark.parametrize(
    ("column", "size", "error"), [("scale", 1e-3, "SCALE"), ("offset_pa", 50, "PRESSURE"), ("leak_kg_s", 1e-8, "LEAK")]
)
def test_b_is_how_a_simulated_error_moves_a_line(column, size, error):
    truth = new_fleet(np.random.default_rng(0), 1, n_runs=3).assign(d_m=3e-4, roughness=0.0)
    fits = fit(np.random.default_rng(0), truth.assign(**{column: [0, 0, size]})).assign(track=0)
    lines = terms.describe_lines(fits, np.ones(3), Groups(np.zeros(3, int)))
    unit = {"scale": 1, "offset_pa": lines.low_p0_pa[0], "leak_kg_s": lines.low_qm_kg_s[0]}[column]
    expected = lines.errors[:, getattr(terms, error), 2] * size / unit
    assert lines.v[:, 2] - lines.v[:, 0] == pytest.approx(expected, rel=0.02, abs=2e-6)


def test_a_line_without_its_wild_point_is_that_of_a_fit_without_it():
    re = np.array([1e4, 1.3e4, 2e4, 2.5e4, 4e4, 6e4])
    points = pd.DataFrame({"run": 0, "point_no": range(6), "re": re, "cd": 0.9985 - 4 / re**0.5, "d_m": 1e-3})
    points["cd"] += np.array([1, -1, 0, 40, 1, -1]) * 1e-4
    run = pd.DataFrame([{"gas": "air", "u_qm_pct": 0.01, "u_p0_pct": 0, "u_t0_k": 0, "max_back_pressure_ratio": 1}])
    found = learn_repeatability(fit_runs(run, points), Groups(np.zeros(1, int)), np.array([1e-3]), np.array([np.nan]))
    names = ["x_mean", "y_mean", "u_y_mean", "slope", "u_slope", "x_tangent"]
    assert found.point_set_aside.all()
    assert found.fits[names].to_numpy() == pytest.approx(fit_runs(run, points.drop(3))[names].to_numpy(), rel=2e-4)


def test_each_spread_that_was_planted_is_learned():
    rng = np.random.default_rng(5)
    truth = new_fleet(rng, 500)
    truth["date"] = truth["date"].dt.floor("7D")
    day = truth.groupby("date").ngroup()
    outcome = calibrate(
        rng,
        truth.assign(
            scale=rng.normal(0, 3e-4, day.max() + 1)[day],
            offset_pa=rng.normal(0, 25, len(truth)),
            leak_kg_s=rng.normal(0, 2e-9, len(truth)),
            roughness=np.where(truth["d_m"] < 1e-3, truth["d_m"] / 1e-3, 1) ** -0.3,
        ),
    )
    tables = outcome.verdicts.history.facilities
    learned = tables.verdicts.iloc[0][["day_pct", "pressure_offset_pa", "leak_mg_s"]]
    assert list(learned) == pytest.approx([0.03, 25, 0.002], rel=0.2)
    # The class of 0.1 mm has a median of 0.18 mm.
    assert list(tables.sizes["repeatability_pct"]) == pytest.approx([0.0167, 0.01, 0.01], rel=0.12)
    assert tables.sizes["reproducibility_pct"].iloc[-1] == pytest.approx(np.hypot(0.02, 0.03), rel=0.15)


@pytest.mark.parametrize("rig", ["ordinary, as in the demo", "step of 0.2 % in the last year", "no noise"])
def test_no_result_depends_on_the_last_bits_or_the_order(rig):
    rng = np.random.default_rng(7)
    truth = new_fleet(rng, 60, 2)
    truth["area"] = np.where((truth["nozzle_id"] % 9 == 0) & (truth["year"] >= truth["nozzle_id"] % 5), 0.997, 1)
    truth = WITHIN_THE_MODEL[rig](rng, truth) if rig in WITHIN_THE_MODEL else truth.assign(roughness=0.0)
    lines = fit(rng, truth)
    numbers = ["x_mean", "y_mean", "u_y_mean", "slope", "u_slope", "x_tangent", "chi2"]
    disturbed = lines.assign(**{name: lines[name] * (1 + rng.normal(0, 1e-15, len(lines))) for name in numbers})
    first, second = judge(truth, lines), judge(truth, disturbed.sample(frac=1, random_state=1))
    assert len(first.flags) >= 5
    assert sorted(map(str, first.flags.to_numpy())) == sorted(map(str, second.flags.to_numpy()))
    for model in TABLES:
        one, other = (rows_for(model, [each.verdicts]) for each in (first, second))
        pd.testing.assert_frame_equal(one, other, rtol=1e-6, atol=1e-6, obj=model.__name__)
