"""What is computed from the measurements, and can be computed again."""

from datetime import date, datetime

from sqlalchemy import CheckConstraint, ForeignKeyConstraint
from sqlalchemy.orm import Mapped

from .base import Base, column, key, link, one_of


class FitMethod(Base):
    """The settings that a fit used. A setting that it had no use for is empty."""

    __tablename__ = "fit_methods"
    id: Mapped[int] = key()
    version: Mapped[int] = column("As in `methods`")
    u_qm_pct: Mapped[float | None] = column("Taken for points that state none")
    u_p0_pct: Mapped[float | None] = column("Likewise")
    u_t0_k: Mapped[float | None] = column("Likewise")
    max_back_pressure_ratio: Mapped[float | None] = column("Applied to points that state p2")


class Fit(Base):
    """The line y = y_mean − slope (x − x_mean) of a current run. Without a size, x and y are those of d = 1 m."""

    __tablename__ = "fits"
    __table_args__ = (CheckConstraint("n_points >= 0 AND chi2 >= 0 AND u_gradient > 0", name="signs"),)
    run_id: Mapped[int] = link("runs", primary_key=True)
    fit_method_id: Mapped[int] = link("fit_methods")
    turbulent: Mapped[bool] = column("Fitted with x = (Re d)^−0.2")
    has_size: Mapped[bool] = column("False for a table of Re and cD that states no d")
    n_points: Mapped[int] = column("Points used")
    x_mean: Mapped[float | None] = column("Weighted mean of x")
    y_mean: Mapped[float | None] = column("Weighted mean of y")
    u_y_mean: Mapped[float | None] = column("Its uncertainty from the stated ones, without the Birge ratio")
    slope: Mapped[float | None] = column("b_d; not correlated with y_mean")
    u_slope: Mapped[float | None] = column("Its uncertainty, likewise")
    gradient: Mapped[float | None] = column("β, or β_turb")
    u_gradient: Mapped[float | None] = column("Its uncertainty, with the run's own Birge ratio where that exceeds 1")
    beta_air: Mapped[float | None] = column("β brought to air")
    chi2: Mapped[float | None] = column("Sum of the squared weighted residuals")
    re_min: Mapped[float | None] = column("Lowest Reynolds number used")
    re_max: Mapped[float | None] = column("Highest Reynolds number used")
    d_eff_mm: Mapped[float | None] = column("√(a_d / 0.9985)")
    common_pct: Mapped[float | None] = column("Half the certificate's U")
    worst_point: Mapped[int | None] = column("The point that fits worst, where there are enough to tell")
    note: Mapped[str | None] = column("What was left out, or why there is no β")


class RunVerdict(Base):
    """A counted run against the baseline before it. Areas are at the baseline's reference flow."""

    __tablename__ = "run_verdicts"
    run_id: Mapped[int] = link("runs", primary_key=True)
    baseline_run_id: Mapped[int] = column("The first run of its baseline")
    agrees: Mapped[bool] = column("It joined the baseline")
    area_pct: Mapped[float | None] = column("Area against that first run, with the facility's shifts taken off")
    u_area_pct: Mapped[float | None] = column("With the facility's repeatability and reproducibility")
    rig_offset_pct: Mapped[float] = column("What was taken off")
    u_gradient: Mapped[float | None] = column("u(β) from the facility's scatter")
    area_change_pct: Mapped[float | None] = column("Area against the baseline so far")
    u_area_change_pct: Mapped[float | None] = column("Its standard uncertainty")
    gradient_change: Mapped[float | None] = column("β against the baseline so far")
    u_gradient_change: Mapped[float | None] = column("Its standard uncertainty")
    step_ratio: Mapped[float | None] = column("The step test's χ² over its limit; above 1 fails")
    step_limit: Mapped[float | None] = column("That limit")


class NozzleVerdict(Base):
    """A nozzle's present state. `nozzle_status` explains the columns."""

    __tablename__ = "nozzle_verdicts"
    __table_args__ = (
        one_of("band", "pass", "conditional_pass", "conditional_fail", "fail"),
        one_of("history", "none", "stable", "step", "trend"),
    )
    nozzle_id: Mapped[int] = link("nozzles", primary_key=True)
    method_id: Mapped[int] = link("methods")
    active: Mapped[bool]
    n_runs: Mapped[int]
    last_calibrated_at: Mapped[date | None]
    beta: Mapped[float | None]
    u_beta: Mapped[float | None]
    beta_gas: Mapped[str | None]
    d_eff_mm: Mapped[float | None]
    band_centre: Mapped[float | None]
    band_half_width: Mapped[float | None]
    in_band: Mapped[bool | None]
    band: Mapped[str | None]
    history: Mapped[str]
    area_trend_pct_per_year: Mapped[float | None]
    due_on: Mapped[date | None]
    due_reason: Mapped[str | None]


class FacilityVerdict(Base):
    """The scatter that a facility's verdicts used. `facility_status` explains the columns."""

    __tablename__ = "facility_verdicts"
    facility_id: Mapped[int] = link("facilities", primary_key=True)
    method_id: Mapped[int] = link("methods")
    n_runs: Mapped[int]
    n_pairs: Mapped[int]
    repeatability_pct: Mapped[float]
    repeatability_source: Mapped[str]
    reproducibility_pct: Mapped[float]
    reproducibility_source: Mapped[str]
    beta_factor: Mapped[float]
    common_pct: Mapped[float]


class RigShift(Base):
    """A common movement of the nozzles measured on one facility."""

    __tablename__ = "rig_shifts"
    __table_args__ = (one_of("quantity", "area", "tilt"),)
    facility_id: Mapped[int] = link("facilities", primary_key=True)
    since: Mapped[date] = key("The first day that shows it")
    quantity: Mapped[str] = key("`area`, or `tilt`: the change of β over √Re, as a pressure offset or a leak gives")
    shift_pct: Mapped[float] = column("The median movement")
    u_shift_pct: Mapped[float] = column("Its standard uncertainty")
    n_nozzles: Mapped[int] = column("Nozzles measured both before and since")
    accepted: Mapped[bool] = column("An event on the facility accounts for it")


class Snapshot(Base):
    """The fleet's β density, stored whenever it changes."""

    __tablename__ = "snapshots"
    id: Mapped[int] = key()
    method_id: Mapped[int] = link("methods")
    taken_at: Mapped[datetime] = column("In UTC")
    fingerprint: Mapped[str] = column("Checksum of what went in")
    n_nozzles: Mapped[int] = column("Nozzles in the curve")
    n_left_out: Mapped[int] = column("Nozzles whose u(β) was too large")
    m: Mapped[int] = column("The smoothing of Mickan's eq. 14")
    note: Mapped[str | None] = column("Why there are no peaks")


class DensityPoint(Base):
    """A point of a snapshot's curve."""

    __tablename__ = "density_points"
    snapshot_id: Mapped[int] = link("snapshots", primary_key=True)
    point_no: Mapped[int] = key("In order of β")
    beta: Mapped[float] = column("β in air")
    density: Mapped[float] = column("Nozzles per unit of β")


class Peak(Base):
    """A significant peak of a snapshot. `fleet_peaks` explains the columns."""

    __tablename__ = "peaks"
    snapshot_id: Mapped[int] = link("snapshots", primary_key=True)
    rank: Mapped[int] = key()
    beta: Mapped[float]
    half_width: Mapped[float]
    n_nozzles: Mapped[int]
    series: Mapped[str | None]
    curvature_ratio: Mapped[float]
    curvature_ratio_geropp: Mapped[float]
    density: Mapped[float]
    previous_beta: Mapped[float | None] = column("Where this peak was in the snapshot before")


class PeakMember(Base):
    """A nozzle within a peak of the latest snapshot."""

    __tablename__ = "peak_members"
    __table_args__ = (ForeignKeyConstraint(["snapshot_id", "rank"], ["peaks.snapshot_id", "peaks.rank"]),)
    nozzle_id: Mapped[int] = link("nozzles", primary_key=True)
    snapshot_id: Mapped[int] = column("The snapshot")
    rank: Mapped[int] = column("The peak")
