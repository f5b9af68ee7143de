"""How often the verdicts are wrong, on seeded simulated fleets. Prints the tables of docs/error-rates.md.

Run it as `python benchmarks/error_rates.py`. The tests run the same studies on smaller fleets.
"""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from fleets import DEFAULTS, N_RUNS, NARROW, WIDE, Outcome, Rig, calibrate, new_fleet, rough
from scipy import optimize, signal, stats

from nozzleqc.pipeline.analysis.density import paper_density, smoothing, survey_fleet
from nozzleqc.pipeline.simulation import SERIES, simulate_nozzles

SEED = 2004
LAST = N_RUNS - 1
FAULTY_SHARE = 20  # one nozzle in this many has the fault, so the rig is learned from a fleet that holds it
# Each fault, as the factor on the area and the change of β in each year.
Fault = Callable[[pd.Series], tuple[pd.Series | float, pd.Series | float]]
FAULTS: dict[str, Fault] = {
    "area −0.15 % at the last run": lambda year: (1 - 0.0015 * (year == LAST), 0),
    "area −0.15 % three runs ago": lambda year: (1 - 0.0015 * (year >= LAST - 2), 0),
    "area −0.04 % a year": lambda year: (1 - 0.0004 * year, 0),
    "β +0.5 at the last run": lambda year: (1, 0.5 * (year == LAST)),
}


def flagged_by_each_rule(outcome: Outcome) -> pd.DataFrame:
    """Return a row per nozzle: whether the product flags it, and whether three simpler rules would."""

    def chart(values: pd.Series) -> np.ndarray:
        *earlier, last = values.to_numpy().reshape(-1, N_RUNS).T
        return np.abs(last - np.mean(earlier, axis=0)) > 3 * np.std(earlier, axis=0, ddof=1)

    fits, band = outcome.fits, DEFAULTS.band
    x_ref = np.repeat(fits["x_mean"].to_numpy()[::N_RUNS], N_RUNS)
    latest = fits.iloc[LAST::N_RUNS]
    return pd.DataFrame(
        {
            "nozzleqc": outcome.flagged(),
            "3σ chart of β": chart(fits["gradient"]),
            "3σ chart of area": chart(fits["y_mean"] - fits["slope"] * (x_ref - fits["x_mean"])),
            "band alone": (abs(latest["gradient"] - band.centre) > band.half_width + 2 * latest["u_gradient"]).array,
        }
    )


def healthy(n: int, rig: Rig) -> Outcome:
    rng = np.random.default_rng(SEED)
    return calibrate(rng, new_fleet(rng, n), rig)


def found(fault: Fault, n_faulty: int, rig: Rig) -> pd.Series:
    """Return the per cent of faulty nozzles that each rule flags."""
    rng = np.random.default_rng(SEED)
    truth = new_fleet(rng, n_faulty * FAULTY_SHARE)
    faulty = truth["nozzle_id"] < n_faulty
    truth.loc[faulty, "area"], change = fault(truth.loc[faulty, "year"])
    truth.loc[faulty, "beta"] += change
    return 100 * flagged_by_each_rule(calibrate(rng, truth, rig)).iloc[:n_faulty].mean()


def smallest_step_pct(n_faulty: int, rig: Rig) -> float:
    """Return the fall in area at the last run that is found nine times in ten."""

    def surplus(step_pct: float) -> float:
        return found(lambda year: (1 - step_pct / 100 * (year == LAST), 0), n_faulty, rig)["nozzleqc"] - 90

    return optimize.brentq(surplus, 0.05, 0.2, xtol=0.001)


def step_limit_pct(rig: Rig, dof: int) -> float:
    """Return that step for an ideal χ² test that knows the rig's scatter, on area alone (dof 1) or with β (dof 2)."""
    n_points = len(rig.pressures_mbar) * rig.repeats
    sigma = np.sqrt((rig.reproducibility_pct**2 + rig.repeatability_pct**2 / n_points) * (1 + 1 / LAST))
    limit = stats.chi2.isf(DEFAULTS.history.false_alarm_rate, dof)
    return sigma * optimize.brentq(lambda z: stats.ncx2.sf(limit, dof, z**2) - 0.9, 1, 10)


def rig_shift(n: int, rig: Rig, from_year: int = LAST, seed: int = SEED) -> tuple[list[int], float]:
    """Move one of two rigs, with n nozzles each, by 0.2 %. Return the rigs alarmed, and the per cent of its nozzles."""
    rng = np.random.default_rng(seed)
    truth = new_fleet(rng, 2 * n)
    truth["facility_id"] = 1 + (truth["nozzle_id"] >= n)
    truth.loc[(truth["facility_id"] == 1) & (truth["year"] >= from_year), "area"] = 1.002
    outcome = calibrate(rng, truth, rig)
    rigs = outcome.flags.loc[outcome.flags["kind"] == "rig_shift", "facility_id"].tolist()
    return rigs, 100 * outcome.flagged("alarm")[:n].mean()


def coverage_pct(outcome: Outcome) -> tuple[float, float]:
    """Return how often the true β lies within 2u: u from the facility's scatter, and from the run alone."""
    error = (outcome.fits["gradient"] - outcome.truth["beta"]).abs().to_numpy()
    pooled = outcome.verdicts.runs.sort_values("run_id")["u_gradient"].to_numpy()
    return 100 * np.mean(error < 2 * pooled), 100 * np.mean(error < 2 * outcome.fits["u_gradient"])


def small_fleets(n: int, trials: int, rig: Rig) -> tuple[float, float]:
    """Return the per cent of healthy nozzles flagged, and of fleets with a false rig alarm."""
    rng = np.random.default_rng(SEED)
    outcomes = [calibrate(rng, new_fleet(rng, n), rig) for _ in range(trials)]
    return 100 * np.mean([o.flagged() for o in outcomes]), 100 * np.mean([o.n_rig_alarms > 0 for o in outcomes])


def peaks_found(trials: int, rig: Rig | None, *, three: bool) -> tuple[float, float]:
    """Return the per cent of 364-nozzle fleets that show all three true peaks, or else a second, false one.

    The first figure is the product's, and the second that of a prominence above 3/√m in the paper's curve.
    Without a rig, the β values are exact.
    """
    rng, hits = np.random.default_rng(SEED), []
    for _ in range(trials):
        if rig:
            nozzles = calibrate(rng, new_fleet(rng, 364, peaks=three), rig).verdicts.nozzles
        else:
            nozzles = simulate_nozzles(rng, 364, peaks=three).assign(nozzle_id=range(364), u_beta=1e-6)
        beta = np.sort(nozzles.loc[nozzles["u_beta"] <= DEFAULTS.density.max_u_beta, "beta"])
        at, density = paper_density(beta, smoothing(len(beta)))
        prominent = at[signal.find_peaks(np.log(density), prominence=3 / smoothing(len(beta)) ** 0.5)[0]]
        ours = survey_fleet(nozzles, DEFAULTS.density.max_u_beta).peaks["beta"].to_numpy(float)
        hits.append([_has_all_three(peaks) if three else len(peaks) > 1 for peaks in (ours, prominent)])
    product, by_prominence = 100 * np.mean(hits, axis=0)
    return product, by_prominence


def _has_all_three(peaks: np.ndarray) -> bool:
    return all(np.any(np.abs(peaks - centre) < 0.1) for _, centre, _ in SERIES.values())


def _row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |")


def _head(*names: str) -> None:
    print()
    _row(*names)
    print("|" + "---|" * len(names))


def _both(name: str, study: Callable[[tuple[float, ...]], Iterable[float]], digits: int = 1) -> None:
    _row(name, *(" / ".join(f"{value:.{digits}f}" for value in study(pressures)) for pressures in (NARROW, WIDE)))


def main() -> None:
    names = ["/".join(map(str, pressures)) + " mbar" for pressures in (NARROW, WIDE)]
    for name, pressures in zip(names, (NARROW, WIDE), strict=True):
        _head(f"% flagged, {name}", "nozzleqc", "3σ chart of β", "3σ chart of area", "band alone")
        for case, rig in (("healthy", Rig(pressures)), ("healthy, rough rig", rough(pressures))):
            _row(case, *100 * flagged_by_each_rule(healthy(40_000, rig)).mean())
        for case, fault in FAULTS.items():
            _row(case, *found(fault, 2000, Rig(pressures)))

    _head("", *names)
    _both("smallest area step found nine times in ten [%]", lambda p: [smallest_step_pct(2000, Rig(p))], 3)
    _both("its limit: area alone / area and β [%]", lambda p: [step_limit_pct(Rig(p), dof) for dof in (1, 2)], 3)
    for when, year in (("at the last run", LAST), ("three runs ago", LAST - 2)):
        shifts = [rig_shift(2000, Rig(pressures), year) for pressures in (NARROW, WIDE)]
        _row(f"rig 1 shifts 0.2 % {when}: rigs alarmed; its nozzles alarmed", *(f"{r}; {n:.2f} %" for r, n in shifts))
    _both("true β within 2u: pooled / run alone [%]", lambda p: coverage_pct(healthy(5000, Rig(p))))
    _both("the same on the rough rig [%]", lambda p: coverage_pct(healthy(5000, rough(p))))

    _head("% of healthy nozzles flagged / % of fleets with a rig alarm", *names)
    for n, trials in ((3, 1000), (10, 500), (40, 250)):
        for case, rig in (("", Rig), (", rough rig", rough)):
            _both(f"{n} nozzles{case}", lambda p, n=n, trials=trials, rig=rig: small_fleets(n, trials, rig(p)), 2)

    _head("% of fleets: nozzleqc / by prominence", "exact β", *names)
    for case, three in (("all three peaks found", True), ("a second peak on a one-peak fleet", False)):
        rates = [peaks_found(500, rig, three=three) for rig in (None, Rig(NARROW), Rig(WIDE))]
        _row(case, *(f"{ours:.1f} / {other:.1f}" for ours, other in rates))


if __name__ == "__main__":
    main()
