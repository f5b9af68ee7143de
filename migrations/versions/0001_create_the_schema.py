"""Create the schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "facilities",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("name_key", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_facilities")),
        sa.UniqueConstraint("name_key", name=op.f("uq_facilities_name_key")),
    )
    op.create_table(
        "file_states",
        sa.Column("path", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("profile", sa.Text(), nullable=False),
        sa.Column("options", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("path", name=op.f("pk_file_states")),
    )
    op.create_table(
        "fit_methods",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("u_qm_pct", sa.Double(), nullable=True),
        sa.Column("u_p0_pct", sa.Double(), nullable=True),
        sa.Column("u_t0_k", sa.Double(), nullable=True),
        sa.Column("max_back_pressure_ratio", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_fit_methods")),
    )
    op.create_table(
        "methods",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_methods")),
    )
    op.create_table(
        "nozzles",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("serial", sa.Text(), nullable=False),
        sa.Column("serial_key", sa.Text(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("shape", sa.Text(), nullable=True),
        sa.Column("curvature_ratio", sa.Double(), nullable=True),
        sa.Column("d_nominal_m", sa.Double(), nullable=True),
        sa.Column("owner", sa.Text(), nullable=True),
        sa.Column("interval_months", sa.Double(), nullable=True),
        sa.CheckConstraint("serial_key <> ''", name=op.f("ck_nozzles_serial")),
        sa.CheckConstraint("shape = 'toroidal' OR shape = 'cylindrical'", name=op.f("ck_nozzles_shape")),
        sa.CheckConstraint(
            "curvature_ratio > 0 AND d_nominal_m > 0 AND interval_months > 0", name=op.f("ck_nozzles_positive")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_nozzles")),
        sa.UniqueConstraint("serial_key", name=op.f("uq_nozzles_serial_key")),
    )
    with op.batch_alter_table("nozzles", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_nozzles_serial"), ["serial"], unique=False)

    op.create_table(
        "refusals",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("sheet", sa.Text(), nullable=True),
        sa.Column("row_no", sa.Integer(), nullable=True),
        sa.Column("column_name", sa.Text(), nullable=True),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("first_seen_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_refusals")),
    )
    with op.batch_alter_table("refusals", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_refusals_path"), ["path"], unique=False)

    op.create_table(
        "events",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("nozzle_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("happened_on", sa.Date(), nullable=False),
        sa.Column("withdraws_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("who", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.Column("why", sa.Text(), nullable=False),
        sa.CheckConstraint(
            "kind = 'cleaning' OR kind = 'repair' OR kind = 'baseline' OR kind = 'retirement' OR kind = 'reinstatement'",
            name=op.f("ck_events_kind"),
        ),
        sa.CheckConstraint("who <> '' AND why <> ''", name=op.f("ck_events_signed")),
        sa.CheckConstraint("(nozzle_id IS NULL) <> (facility_id IS NULL)", name=op.f("ck_events_subject")),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_events_facility_id")),
        sa.ForeignKeyConstraint(["nozzle_id"], ["nozzles.id"], name=op.f("fk_events_nozzle_id")),
        sa.ForeignKeyConstraint(["withdraws_id"], ["events.id"], name=op.f("fk_events_withdraws_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_events")),
        sa.UniqueConstraint("withdraws_id", name=op.f("uq_events_withdraws_id")),
    )
    with op.batch_alter_table("events", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_events_nozzle_id"), ["nozzle_id"], unique=False)

    op.create_table(
        "facility_verdicts",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("method_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("n_runs", sa.Integer(), nullable=False),
        sa.Column("n_pairs", sa.Integer(), nullable=False),
        sa.Column("repeatability_pct", sa.Double(), nullable=False),
        sa.Column("repeatability_source", sa.Text(), nullable=False),
        sa.Column("reproducibility_pct", sa.Double(), nullable=False),
        sa.Column("reproducibility_source", sa.Text(), nullable=False),
        sa.Column("beta_factor", sa.Double(), nullable=False),
        sa.Column("common_pct", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_facility_verdicts_facility_id")),
        sa.ForeignKeyConstraint(["method_id"], ["methods.id"], name=op.f("fk_facility_verdicts_method_id")),
        sa.PrimaryKeyConstraint("facility_id", name=op.f("pk_facility_verdicts")),
    )
    op.create_table(
        "flags",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("nozzle_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("severity", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("worse_beyond", sa.Double(), nullable=True),
        sa.Column("opened_at", sa.DateTime(), nullable=False),
        sa.Column("acknowledged_at", sa.DateTime(), nullable=True),
        sa.Column("closed_at", sa.DateTime(), nullable=True),
        sa.CheckConstraint(
            "kind = 'rig_shift' OR kind = 'step' OR kind = 'trend' OR kind = 'area_jump' OR kind = 'implausible' OR kind = 'poor_fit' OR kind = 'second_run' OR kind = 'vanished_run' OR kind = 'overdue' OR kind = 'out_of_band'",
            name=op.f("ck_flags_kind"),
        ),
        sa.CheckConstraint("severity = 'alarm' OR severity = 'notice'", name=op.f("ck_flags_severity")),
        sa.CheckConstraint("nozzle_id IS NOT NULL OR facility_id IS NOT NULL", name=op.f("ck_flags_subject")),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_flags_facility_id")),
        sa.ForeignKeyConstraint(["nozzle_id"], ["nozzles.id"], name=op.f("fk_flags_nozzle_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_flags")),
    )
    with op.batch_alter_table("flags", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_flags_nozzle_id"), ["nozzle_id"], unique=False)
        batch_op.create_index(
            "ix_flags_open_cause",
            ["cause"],
            unique=True,
            sqlite_where=sa.text("closed_at IS NULL"),
            postgresql_where=sa.text("closed_at IS NULL"),
        )

    op.create_table(
        "jobs",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("command", sa.Text(), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("finished_at", sa.DateTime(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("method_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("n_files", sa.Integer(), nullable=True),
        sa.Column("n_runs", sa.Integer(), nullable=True),
        sa.Column("n_refusals", sa.Integer(), nullable=True),
        sa.Column("n_fitted", sa.Integer(), nullable=True),
        sa.Column("n_flags_opened", sa.Integer(), nullable=True),
        sa.Column("n_flags_closed", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "outcome = 'running' OR outcome = 'done' OR outcome = 'incomplete' OR outcome = 'failed' OR outcome = 'interrupted'",
            name=op.f("ck_jobs_outcome"),
        ),
        sa.ForeignKeyConstraint(["method_id"], ["methods.id"], name=op.f("fk_jobs_method_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_jobs")),
    )
    op.create_table(
        "nozzle_verdicts",
        sa.Column("nozzle_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("method_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("n_runs", sa.Integer(), nullable=False),
        sa.Column("last_calibrated_at", sa.Date(), nullable=True),
        sa.Column("beta", sa.Double(), nullable=True),
        sa.Column("u_beta", sa.Double(), nullable=True),
        sa.Column("beta_gas", sa.Text(), nullable=True),
        sa.Column("d_eff_mm", sa.Double(), nullable=True),
        sa.Column("band_centre", sa.Double(), nullable=True),
        sa.Column("band_half_width", sa.Double(), nullable=True),
        sa.Column("in_band", sa.Boolean(), nullable=True),
        sa.Column("band", sa.Text(), nullable=True),
        sa.Column("history", sa.Text(), nullable=False),
        sa.Column("area_trend_pct_per_year", sa.Double(), nullable=True),
        sa.Column("due_on", sa.Date(), nullable=True),
        sa.Column("due_reason", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "band = 'pass' OR band = 'conditional_pass' OR band = 'conditional_fail' OR band = 'fail'",
            name=op.f("ck_nozzle_verdicts_band"),
        ),
        sa.CheckConstraint(
            "history = 'none' OR history = 'stable' OR history = 'step' OR history = 'trend'",
            name=op.f("ck_nozzle_verdicts_history"),
        ),
        sa.ForeignKeyConstraint(["method_id"], ["methods.id"], name=op.f("fk_nozzle_verdicts_method_id")),
        sa.ForeignKeyConstraint(["nozzle_id"], ["nozzles.id"], name=op.f("fk_nozzle_verdicts_nozzle_id")),
        sa.PrimaryKeyConstraint("nozzle_id", name=op.f("pk_nozzle_verdicts")),
    )
    op.create_table(
        "rig_shifts",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("since", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("shift_pct", sa.Double(), nullable=False),
        sa.Column("u_shift_pct", sa.Double(), nullable=False),
        sa.Column("n_nozzles", sa.Integer(), nullable=False),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        sa.CheckConstraint("quantity = 'area' OR quantity = 'tilt'", name=op.f("ck_rig_shifts_quantity")),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_rig_shifts_facility_id")),
        sa.PrimaryKeyConstraint("facility_id", "since", "quantity", name=op.f("pk_rig_shifts")),
    )
    op.create_table(
        "snapshots",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("method_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("taken_at", sa.DateTime(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("n_nozzles", sa.Integer(), nullable=False),
        sa.Column("n_left_out", sa.Integer(), nullable=False),
        sa.Column("m", sa.Integer(), nullable=False),
        sa.Column("note", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["method_id"], ["methods.id"], name=op.f("fk_snapshots_method_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_snapshots")),
    )
    op.create_table(
        "alerts",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("queued_at", sa.DateTime(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("flag_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("message", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "kind = 'flag' OR kind = 'reminder' OR kind = 'refusal' OR kind = 'failure'", name=op.f("ck_alerts_kind")
        ),
        sa.ForeignKeyConstraint(["flag_id"], ["flags.id"], name=op.f("fk_alerts_flag_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alerts")),
    )
    with op.batch_alter_table("alerts", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_alerts_flag_id"), ["flag_id"], unique=False)

    op.create_table(
        "density_points",
        sa.Column("snapshot_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("point_no", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("beta", sa.Double(), nullable=False),
        sa.Column("density", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["snapshot_id"], ["snapshots.id"], name=op.f("fk_density_points_snapshot_id")),
        sa.PrimaryKeyConstraint("snapshot_id", "point_no", name=op.f("pk_density_points")),
    )
    op.create_table(
        "flag_entries",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("flag_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("who", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "action = 'opened' OR action = 'worsened' OR action = 'eased' OR action = 'acknowledged' OR action = 'closed'",
            name=op.f("ck_flag_entries_action"),
        ),
        sa.ForeignKeyConstraint(["flag_id"], ["flags.id"], name=op.f("fk_flag_entries_flag_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_flag_entries")),
    )
    with op.batch_alter_table("flag_entries", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_flag_entries_flag_id"), ["flag_id"], unique=False)

    op.create_table(
        "peaks",
        sa.Column("snapshot_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("rank", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("beta", sa.Double(), nullable=False),
        sa.Column("half_width", sa.Double(), nullable=False),
        sa.Column("n_nozzles", sa.Integer(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("curvature_ratio", sa.Double(), nullable=False),
        sa.Column("curvature_ratio_geropp", sa.Double(), nullable=False),
        sa.Column("density", sa.Double(), nullable=False),
        sa.Column("previous_beta", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["snapshot_id"], ["snapshots.id"], name=op.f("fk_peaks_snapshot_id")),
        sa.PrimaryKeyConstraint("snapshot_id", "rank", name=op.f("pk_peaks")),
    )
    op.create_table(
        "source_files",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("job_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.Column("profile", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name=op.f("fk_source_files_job_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_source_files")),
    )
    with op.batch_alter_table("source_files", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_source_files_path"), ["path"], unique=False)

    op.create_table(
        "deliveries",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("target_key", sa.Text(), nullable=False),
        sa.Column("target", sa.Text(), nullable=False),
        sa.Column("attempted_at", sa.DateTime(), nullable=False),
        sa.Column("through_alert_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("delivered", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["through_alert_id"], ["alerts.id"], name=op.f("fk_deliveries_through_alert_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_deliveries")),
    )
    with op.batch_alter_table("deliveries", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_deliveries_target_key"), ["target_key"], unique=False)

    op.create_table(
        "nozzle_facts",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("nozzle_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("source_file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("stated_on", sa.Date(), nullable=True),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("shape", sa.Text(), nullable=True),
        sa.Column("curvature_ratio", sa.Double(), nullable=True),
        sa.Column("d_nominal_m", sa.Double(), nullable=True),
        sa.Column("owner", sa.Text(), nullable=True),
        sa.Column("interval_months", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["nozzle_id"], ["nozzles.id"], name=op.f("fk_nozzle_facts_nozzle_id")),
        sa.ForeignKeyConstraint(["source_file_id"], ["source_files.id"], name=op.f("fk_nozzle_facts_source_file_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_nozzle_facts")),
    )
    with op.batch_alter_table("nozzle_facts", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_nozzle_facts_nozzle_id"), ["nozzle_id"], unique=False)

    op.create_table(
        "peak_members",
        sa.Column("nozzle_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("snapshot_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["nozzle_id"], ["nozzles.id"], name=op.f("fk_peak_members_nozzle_id")),
        sa.ForeignKeyConstraint(
            ["snapshot_id", "rank"], ["peaks.snapshot_id", "peaks.rank"], name=op.f("fk_peak_members_snapshot_id")
        ),
        sa.PrimaryKeyConstraint("nozzle_id", name=op.f("pk_peak_members")),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("nozzle_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("calibrated_at", sa.Date(), nullable=False),
        sa.Column("gas", sa.Text(), nullable=False),
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("replaces_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("source_file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("sheet", sa.Text(), nullable=True),
        sa.CheckConstraint("revision >= 1 AND replaces_id < id", name=op.f("ck_runs_revision")),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_runs_facility_id")),
        sa.ForeignKeyConstraint(["nozzle_id"], ["nozzles.id"], name=op.f("fk_runs_nozzle_id")),
        sa.ForeignKeyConstraint(["replaces_id"], ["runs.id"], name=op.f("fk_runs_replaces_id")),
        sa.ForeignKeyConstraint(["source_file_id"], ["source_files.id"], name=op.f("fk_runs_source_file_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_runs")),
        sa.UniqueConstraint(
            "nozzle_id", "calibrated_at", "gas", "facility_id", "label", "revision", name=op.f("uq_runs_nozzle_id")
        ),
        sa.UniqueConstraint("replaces_id", name=op.f("uq_runs_replaces_id")),
    )
    with op.batch_alter_table("runs", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_runs_source_file_id"), ["source_file_id"], unique=False)

    op.create_table(
        "exclusions",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("point_no", sa.Integer(), nullable=False),
        sa.Column("excluded", sa.Boolean(), nullable=False),
        sa.Column("who", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.Column("why", sa.Text(), nullable=False),
        sa.CheckConstraint("who <> '' AND why <> ''", name=op.f("ck_exclusions_signed")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_exclusions_run_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_exclusions")),
    )
    with op.batch_alter_table("exclusions", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_exclusions_run_id"), ["run_id"], unique=False)

    op.create_table(
        "fits",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("fit_method_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("turbulent", sa.Boolean(), nullable=False),
        sa.Column("has_size", sa.Boolean(), nullable=False),
        sa.Column("n_points", sa.Integer(), nullable=False),
        sa.Column("x_mean", sa.Double(), nullable=True),
        sa.Column("y_mean", sa.Double(), nullable=True),
        sa.Column("u_y_mean", sa.Double(), nullable=True),
        sa.Column("slope", sa.Double(), nullable=True),
        sa.Column("u_slope", sa.Double(), nullable=True),
        sa.Column("gradient", sa.Double(), nullable=True),
        sa.Column("u_gradient", sa.Double(), nullable=True),
        sa.Column("beta_air", sa.Double(), nullable=True),
        sa.Column("chi2", sa.Double(), nullable=True),
        sa.Column("re_min", sa.Double(), nullable=True),
        sa.Column("re_max", sa.Double(), nullable=True),
        sa.Column("d_eff_mm", sa.Double(), nullable=True),
        sa.Column("common_pct", sa.Double(), nullable=True),
        sa.Column("worst_point", sa.Integer(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.CheckConstraint("n_points >= 0 AND chi2 >= 0 AND u_gradient > 0", name=op.f("ck_fits_signs")),
        sa.ForeignKeyConstraint(["fit_method_id"], ["fit_methods.id"], name=op.f("fk_fits_fit_method_id")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_fits_run_id")),
        sa.PrimaryKeyConstraint("run_id", name=op.f("pk_fits")),
    )
    op.create_table(
        "points",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("point_no", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("source_row", sa.Integer(), nullable=False),
        sa.Column("qm_kg_s", sa.Double(), nullable=True),
        sa.Column("p0_pa", sa.Double(), nullable=True),
        sa.Column("t0_k", sa.Double(), nullable=True),
        sa.Column("xw", sa.Double(), nullable=True),
        sa.Column("p2_pa", sa.Double(), nullable=True),
        sa.Column("re", sa.Double(), nullable=True),
        sa.Column("cd", sa.Double(), nullable=True),
        sa.Column("d_m", sa.Double(), nullable=True),
        sa.Column("u_qm_pct", sa.Double(), nullable=True),
        sa.Column("u_p0_pct", sa.Double(), nullable=True),
        sa.Column("u_t0_k", sa.Double(), nullable=True),
        sa.Column("expanded_pct", sa.Double(), nullable=True),
        sa.CheckConstraint(
            "coalesce(qm_kg_s > 0 AND p0_pa > 0 AND t0_k > 0, false) OR coalesce(re > 0 AND cd > 0, false)",
            name=op.f("ck_points_measured"),
        ),
        sa.CheckConstraint(
            "u_qm_pct >= 0 AND u_p0_pct >= 0 AND u_t0_k >= 0 AND expanded_pct >= 0",
            name=op.f("ck_points_uncertainties"),
        ),
        sa.CheckConstraint("xw >= 0 AND xw < 1 AND p2_pa >= 0 AND d_m > 0", name=op.f("ck_points_conditions")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_points_run_id")),
        sa.PrimaryKeyConstraint("run_id", "point_no", name=op.f("pk_points")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "run_copies",
        sa.Column("source_file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_run_copies_run_id")),
        sa.ForeignKeyConstraint(["source_file_id"], ["source_files.id"], name=op.f("fk_run_copies_source_file_id")),
        sa.PrimaryKeyConstraint("source_file_id", "run_id", name=op.f("pk_run_copies")),
    )
    op.create_table(
        "run_verdicts",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("baseline_run_id", sa.Integer(), nullable=False),
        sa.Column("agrees", sa.Boolean(), nullable=False),
        sa.Column("area_pct", sa.Double(), nullable=True),
        sa.Column("u_area_pct", sa.Double(), nullable=True),
        sa.Column("rig_offset_pct", sa.Double(), nullable=False),
        sa.Column("u_gradient", sa.Double(), nullable=True),
        sa.Column("area_change_pct", sa.Double(), nullable=True),
        sa.Column("u_area_change_pct", sa.Double(), nullable=True),
        sa.Column("gradient_change", sa.Double(), nullable=True),
        sa.Column("u_gradient_change", sa.Double(), nullable=True),
        sa.Column("step_ratio", sa.Double(), nullable=True),
        sa.Column("step_limit", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_run_verdicts_run_id")),
        sa.PrimaryKeyConstraint("run_id", name=op.f("pk_run_verdicts")),
    )
    op.create_table(
        "vanished_runs",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("path", sa.Text(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_vanished_runs_run_id")),
        sa.PrimaryKeyConstraint("run_id", "path", name=op.f("pk_vanished_runs")),
    )
