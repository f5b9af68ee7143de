"""Small versions of the studies in benchmarks/error_rates.py, held to the rates that the product promises."""

import error_rates as study
import pytest
from fleets import NARROW, WIDE, Rig, rough

pytestmark = pytest.mark.parametrize("pressures", [NARROW, WIDE])


@pytest.mark.parametrize("rig", [Rig, rough])
def test_healthy_nozzles_are_seldom_flagged_and_u_is_honest(pressures, rig):
    outcome = study.healthy(3000, rig(pressures))
    assert outcome.flagged().mean() <= 0.005
    assert outcome.n_rig_alarms == 0
    assert 94 <= study.coverage_pct(outcome)[0] <= 98.5


@pytest.mark.parametrize("fault", study.FAULTS)
def test_faults_are_found(pressures, fault):
    assert study.found(study.FAULTS[fault], 150, Rig(pressures))["nozzleqc"] >= 98


def test_a_step_at_the_theoretical_limit_is_found_about_nine_times_in_ten(pressures):
    step = study.step_limit_pct(Rig(pressures), 2) / 100
    rates = study.found(lambda year: (1 - step * (year == study.LAST), 0), 300, Rig(pressures))
    assert rates["nozzleqc"] == pytest.approx(90, abs=5)


@pytest.mark.parametrize("from_year", [3, 5])
def test_a_rig_shift_is_one_alarm(pressures, from_year):
    rigs, nozzles_pct = study.rig_shift(300, Rig(pressures), from_year)
    assert rigs == [1]
    assert nozzles_pct <= 3
