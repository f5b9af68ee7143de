"""A job judges only the facilities that a change touches, and ends where a rebuild would."""

import pandas as pd
import pytest
from labs import QM, assert_same_results, days_ago, history_of, run_of, simulated_fleet

from nozzleqc.pipeline.analysis.fleet import scope
from nozzleqc.pipeline.demo.simulation import measure
from nozzleqc.pipeline.steps import judge


def test_only_touched_facilities_are_judged_and_a_rebuild_changes_nothing(lab):
    rng, runs = simulated_fleet(30, years=3)
    runs["facility"] = (runs.index // 3 % 3).map({0: "A", 1: "B", 2: "C"})
    lab.night(measure(rng, runs), history_of("fouled", (1, 1, 0.99), facility="C"))

    def judged(result):
        (line,) = (line for line in result.err.splitlines() if line.startswith("Judging"))
        return int(line.split()[1])

    assert judged(lab.night(run_of("new", 60, facility="A"))) == 11
    assert judged(lab("event", "D-0002", "cleaning", "--date", days_ago(5), "--note", "Bath")) == 10
    lab("event", "D-0002", "retirement", "--note", "Lost")
    assert judged(lab.night(run_of("new", 45, facility="A"))) == 11
    assert lab.column("select nozzle from nozzle_status where not active") == ["D-0002"]
    assert judged(lab.night(run_of("new", 30, facility="B"))) == 21  # which links A and B
    assert judged(lab("exclude", "new", "--date", days_ago(30), "--note", "Wrong rig")) == 21
    lab.put("register.csv", pd.DataFrame({"nozzle": ["D-0003", "spare"], "series": "K"}))
    assert judged(lab.night()) == 12
    assert "Judging" not in lab("ack", "--all", "--note", "Seen").err
    assert [flag["nozzle"] for flag in lab.flags("step")] == ["fouled"]

    lab("db", "check")
    before = lab.results()
    assert judged(lab("db", "rebuild")) == 33
    assert_same_results(_verdicts(before), lab.results())


def test_a_fleet_that_is_judged_in_parts_gets_the_verdicts_of_the_whole(lab, monkeypatch):
    rng, runs = simulated_fleet(40, years=5)
    runs["facility"] = (runs.index // 5 % 4).map({0: "A", 1: "B", 2: "C", 3: "D"})
    points = measure(rng, runs)
    points.loc[(points["facility"] == "C") & (points["date"] > points["date"].median()), QM] *= 1.004
    lab.put("register.csv", pd.DataFrame({"nozzle": ["spare"], "series": "K"}))
    lab.night(points, history_of("fouled", (1, 1, 0.99), facility="D"), run_of("D-0001", facility="B"))
    whole = lab.results()
    assert {"rig_shift", "step"} <= {flag["kind"] for flag in whole["open_flags"]}

    sizes, judge_fleet = [], judge.judge_fleet
    monkeypatch.setattr(scope, "_LINES_PER_PART", 10)
    monkeypatch.setattr(
        judge, "judge_fleet", lambda part, settings: sizes.append(len(part.nozzles)) or judge_fleet(part, settings)
    )
    lab("db", "rebuild")
    assert sorted(sizes) == [10, 11, 21]
    assert_same_results(_verdicts(whole), lab.results())


def test_a_point_that_is_set_aside_has_its_facility_judged_again(any_lab):
    """That changes a fit, and none of the runs."""
    wrong = run_of("N-1", 30, mbar=(1000, 750, 500), facility="A")
    wrong.loc[2, QM] *= 1.001
    any_lab.night(wrong, run_of("N-2", 30, facility="B"))
    assert any_lab.status_of("N-1")["beta"] != pytest.approx(4.05, abs=1e-3)
    assert "Judging 1 nozzle" in any_lab("exclude", "N-1", "--date", days_ago(30), "--point", "3", "--note", "Typo").err
    assert any_lab.status_of("N-1")["beta"] == pytest.approx(4.05, abs=1e-3)


def _verdicts(results):
    return {name: rows for name, rows in results.items() if not name.startswith(("job", "snap", "peak"))}
