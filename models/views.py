"""The views, in SQL that SQLite and PostgreSQL read alike. Users script against them: only ever add columns."""

from dataclasses import dataclass

CURRENT = "NOT EXISTS (SELECT 1 FROM runs later WHERE later.replaces_id = r.id)"
EXCLUDED = (
    "coalesce((SELECT e.excluded FROM exclusions e WHERE e.run_id = r.id AND e.point_no = {point} "
    "ORDER BY e.id DESC LIMIT 1), false)"
)
_LATEST = "(SELECT max(id) FROM snapshots)"
_RUNS = "runs r JOIN nozzles n ON n.id = r.nozzle_id JOIN facilities c ON c.id = r.facility_id"
_FLAGS = "flags f LEFT JOIN nozzles n ON n.id = f.nozzle_id LEFT JOIN facilities c ON c.id = f.facility_id"


@dataclass(frozen=True)
class View:
    name: str
    about: str
    columns: dict[str, tuple[str, str]]
    """Each column's expression, and its entry in the data dictionary."""
    source: str

    @property
    def sql(self) -> str:
        columns = ",\n  ".join(f"{expression} AS {name}" for name, (expression, _) in self.columns.items())
        return f"CREATE VIEW {self.name} AS SELECT\n  {columns}\nFROM {self.source}"


_NOZZLE = {"nozzle": ("n.serial", "Serial")}
_RUN = _NOZZLE | {
    "calibrated_at": ("r.calibrated_at", "Date of the run"),
    "gas": ("r.gas", "Gas"),
    "facility": ("c.name", "Facility"),
}
_RUN_ID = {"run_id": ("r.id", "The run's number, for `exclude`")}
_FLAG = {
    "nozzle": ("n.serial", "Serial; empty for a facility's flag"),
    "facility": ("c.name", "Facility"),
    "kind": ("f.kind", "See the table `flags`"),
    "severity": ("f.severity", "`alarm` or `notice`"),
}
_PEAK = {
    "rank": ("p.rank", "1 is the highest"),
    "beta": ("p.beta", "Position"),
    "half_width": ("p.half_width", "Half its width at half its height above the valley beside it"),
    "n_nozzles": ("p.n_nozzles", "Members: nozzles within two half-widths"),
    "series": ("p.series", "Production series that are significantly over-represented"),
}

VIEWS = (
    View(
        "run_fits",
        "A row per current run.",
        _RUN
        | {
            "n_points": ("f.n_points", "Points used"),
            "a_d": ("CASE WHEN f.has_size THEN f.y_mean + f.slope * f.x_mean END", "Intercept, in m²"),
            "b_d": ("CASE WHEN f.has_size THEN f.slope END", "Slope, in m^2.5 (turbulent: m^2.2)"),
            "beta": ("CASE WHEN NOT f.turbulent THEN f.gradient END", "β in the run's gas"),
            "u_beta": (
                "CASE WHEN NOT f.turbulent THEN f.u_gradient END",
                "Its standard uncertainty, from this run alone",
            ),
            "beta_air": ("f.beta_air", "β brought to air; empty for CO₂ and SF₆"),
            "chi2": ("f.chi2", "χ² against the stated uncertainties"),
            "re_min": ("f.re_min", "Lowest Reynolds number used"),
            "re_max": ("f.re_max", "Highest Reynolds number used"),
            "d_eff_mm": ("f.d_eff_mm", "Effective throat diameter"),
            "source_file": ("s.path", "The file that it came from"),
            "label": ("r.label", "Run label"),
            "area_mm2": ("CASE WHEN f.has_size THEN f.y_mean * 785398.1633974483 END", "cD π d²/4 at the mean flow"),
            "beta_turb": ("CASE WHEN f.turbulent THEN f.gradient END", "β_turb of a run above Re 1e6"),
            "u_beta_turb": ("CASE WHEN f.turbulent THEN f.u_gradient END", "Its standard uncertainty"),
            "note": ("f.note", "What was left out, or why there is no β"),
            "u_beta_pooled": ("CASE WHEN NOT f.turbulent THEN v.u_gradient END", "u(β) from the facility's scatter"),
            "excluded": (EXCLUDED.format(point=0), "Set aside: it counts for no verdict"),
        }
        | _RUN_ID,
        f"{_RUNS} JOIN source_files s ON s.id = r.source_file_id JOIN fits f ON f.run_id = r.id "
        f"LEFT JOIN run_verdicts v ON v.run_id = r.id WHERE {CURRENT}",
    ),
    View(
        "nozzle_status",
        "A row per nozzle.",
        _NOZZLE
        | {
            "series": ("n.series", "Production series"),
            "n_runs": ("v.n_runs", "Runs that count"),
            "last_calibrated_at": ("v.last_calibrated_at", "Date of the latest"),
            "beta": ("v.beta", "Weighted mean over the baseline; after a step or trend, the latest run's"),
            "u_beta": ("v.u_beta", "Its standard uncertainty, from the facility's scatter"),
            "in_band": ("v.in_band", "β lies inside the band; empty where there is no β or no band"),
            "band": ("v.band", "`pass`, `conditional_pass`, `conditional_fail` or `fail`"),
            "history": ("v.history", "`none`, `stable`, `step` or `trend`"),
            "beta_gas": ("v.beta_gas", "`air`, unless only CO₂ or SF₆ runs give a β"),
            "band_centre": ("v.band_centre", "Centre of its band"),
            "band_half_width": ("v.band_half_width", "Half-width of its band"),
            "d_eff_mm": ("v.d_eff_mm", "Effective throat diameter in the latest run that has one"),
            "d_nominal_mm": ("n.d_nominal_m * 1000", "Nominal throat diameter"),
            "area_trend_pct_per_year": ("v.area_trend_pct_per_year", "Where the history is a trend"),
            "due_on": ("v.due_on", "When it should be calibrated next"),
            "due_reason": ("v.due_reason", "`interval`, `trend`, or `event` (cleaned or repaired since its last run)"),
            "active": ("v.active", "False once retired"),
            "shape": ("coalesce(n.shape, 'toroidal')", "`toroidal` or `cylindrical`"),
            "curvature_ratio": ("n.curvature_ratio", "R, where it is stated"),
            "owner": ("n.owner", "Owner"),
            "peak": ("m.rank", "The peak that it is a member of"),
        },
        "nozzles n JOIN nozzle_verdicts v ON v.nozzle_id = n.id LEFT JOIN peak_members m ON m.nozzle_id = n.id",
    ),
    View(
        "open_flags",
        "A row per open flag.",
        {"id": ("f.id", "The flag's number, for `ack`")}
        | _FLAG
        | {
            "message": ("f.message", "The explanation"),
            "opened_at": ("f.opened_at", "In UTC"),
            "acknowledged_at": ("f.acknowledged_at", "In UTC"),
            "series": ("n.series", "The nozzle's series"),
        },
        f"{_FLAGS} WHERE f.closed_at IS NULL",
    ),
    View(
        "fleet_density",
        "A row per point of the latest curve.",
        {"beta": ("beta", "β in air"), "density": ("density", "Nozzles per unit of β (Mickan's eq. 14)")},
        f"density_points WHERE snapshot_id = {_LATEST} ORDER BY point_no",
    ),
    View(
        "fleet_peaks",
        "A row per peak, highest first.",
        _PEAK
        | {
            "curvature_ratio": ("p.curvature_ratio", "R = (β/G)⁴ with the empirical G = 3.4"),
            "curvature_ratio_geropp": ("p.curvature_ratio_geropp", "The same with Geropp's G = 2.962"),
            "density": ("p.density", "Height of the smoothed density"),
        },
        f"peaks p WHERE p.snapshot_id = {_LATEST} ORDER BY p.rank",
    ),
    View(
        "peak_history",
        "A row per peak of every snapshot.",
        {"snapshot_id": ("s.id", "The snapshot"), "taken_at": ("s.taken_at", "In UTC")}
        | _PEAK
        | {"moved_by": ("p.beta - p.previous_beta", "Since the snapshot before; empty for a new peak")},
        "peaks p JOIN snapshots s ON s.id = p.snapshot_id ORDER BY s.id, p.rank",
    ),
    View(
        "facility_status",
        "A row per facility, with the scatter that its verdicts used.",
        {
            "facility": ("c.name", "Facility"),
            "n_runs": ("v.n_runs", "Runs that count"),
            "n_pairs": ("v.n_pairs", "Pairs of successive runs of one nozzle"),
            "repeatability_pct": ("v.repeatability_pct", "Scatter of a point within a run"),
            "repeatability_source": ("v.repeatability_source", "`learned`, `settings`, or `stated` (too few runs)"),
            "reproducibility_pct": ("v.reproducibility_pct", "τ, the further scatter of the area between runs"),
            "reproducibility_source": (
                "v.reproducibility_source",
                "`learned`, `settings`, or `default` (too few pairs)",
            ),
            "beta_factor": ("v.beta_factor", "λ, by which β scatters more between runs than within"),
            "common_pct": ("v.common_pct", "The flow standard's uncertainty, where a file states no U"),
        },
        "facility_verdicts v JOIN facilities c ON c.id = v.facility_id",
    ),
    View(
        "shift_history",
        "A row per shift of a facility, accepted or not.",
        {"facility": ("c.name", "Facility")}
        | {
            name: (f"s.{name}", "See the table `rig_shifts`")
            for name in ("since", "quantity", "shift_pct", "u_shift_pct", "n_nozzles", "accepted")
        },
        "rig_shifts s JOIN facilities c ON c.id = s.facility_id",
    ),
    View(
        "run_history",
        "A row per run that counts: the control charts.",
        _RUN
        | {
            "label": ("r.label", "Run label"),
            "agrees": ("v.agrees", "It joined its baseline"),
            "area_pct": ("v.area_pct", "Area against the baseline's first run, with rig shifts taken off"),
            "u_area_pct": ("v.u_area_pct", "Its standard uncertainty"),
            "area_change_pct": ("v.area_change_pct", "Area against the baseline before it"),
            "u_area_change_pct": ("v.u_area_change_pct", "Its standard uncertainty"),
            "beta_change": ("v.gradient_change", "β, or β_turb, against the baseline before it"),
            "u_beta_change": ("v.u_gradient_change", "Its standard uncertainty"),
            "rig_offset_pct": ("v.rig_offset_pct", "The facility's shifts that were taken off"),
            "step_ratio": ("v.step_ratio", "The step test's χ² over its limit"),
            "step_limit": ("v.step_limit", "That limit"),
            "baseline_run_id": ("v.baseline_run_id", "The first run of its baseline"),
        }
        | _RUN_ID,
        f"{_RUNS} JOIN run_verdicts v ON v.run_id = r.id",
    ),
    View(
        "run_points",
        "A row per point of a current run.",
        _RUN
        | _RUN_ID
        | {
            name: (f"p.{name}", "See the table `points`")
            for name in ("point_no", "source_row", "qm_kg_s", "p0_pa", "t0_k", "xw", "p2_pa", "re", "cd", "d_m")
        }
        | {"excluded": (EXCLUDED.format(point="p.point_no"), "This point is set aside")},
        f"{_RUNS} JOIN points p ON p.run_id = r.id WHERE {CURRENT}",
    ),
    View(
        "flag_history",
        "A row per thing that happened to a flag, open or closed.",
        {"flag_id": ("f.id", "The flag")}
        | _FLAG
        | {name: (f"e.{name}", "See the table `flag_entries`") for name in ("recorded_at", "action", "who", "note")},
        f"{_FLAGS} JOIN flag_entries e ON e.flag_id = f.id ORDER BY e.id",
    ),
    View(
        "event_log",
        "A row per recorded event, and per withdrawal of one.",
        {
            "id": ("e.id", "The event's number, for `event --undo`"),
            "nozzle": ("n.serial", "Serial"),
            "facility": ("c.name", "Facility"),
            "stands": (
                "e.withdraws_id IS NULL AND NOT EXISTS (SELECT 1 FROM events w WHERE w.withdraws_id = e.id)",
                "False for a withdrawn event, and for its withdrawal",
            ),
        }
        | {
            name: (f"e.{name}", "See the table `events`")
            for name in ("kind", "happened_on", "withdraws_id", "who", "recorded_at", "why")
        },
        "events e LEFT JOIN nozzles n ON n.id = e.nozzle_id LEFT JOIN facilities c ON c.id = e.facility_id",
    ),
    View(
        "exclusion_log",
        "A row per exclusion, and per undoing of one.",
        _RUN
        | _RUN_ID
        | {
            name: (f"e.{name}", "See the table `exclusions`")
            for name in ("point_no", "excluded", "who", "recorded_at", "why")
        },
        f"{_RUNS} JOIN exclusions e ON e.run_id = r.id ORDER BY e.id",
    ),
    View(
        "refused_files",
        "A row per problem in a file, until the file is mended or removed.",
        {"source_file": ("path", "The file")}
        | {
            name: (name, "See the table `refusals`")
            for name in ("sheet", "row_no", "column_name", "message", "first_seen_at")
        },
        "refusals ORDER BY id",
    ),
)
