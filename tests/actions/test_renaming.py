"""A serial can be corrected, merged or split, and all of that taken back."""

from labs import history_of, run_of

NOTE = ("--note", "Mistyped")
FOULED = (1, 1, 1, 0.997)


def runs(lab):
    return {row["nozzle"]: row["n_runs"] for row in lab.sql("select * from nozzle_status")}


def test_a_corrected_serial_keeps_its_flags_and_events_and_gets_later_files(any_lab):
    lab = any_lab
    lab.night(history_of("D-021", FOULED))
    lab("event", "D-021", "cleaning", "--date", "2001-02-03", *NOTE)
    lab("ack", "--all", *NOTE)
    (before,) = lab.flags()
    lab("rename", "d-021", "D-0021", "--by", "QA", *NOTE)
    (after,) = lab.flags()
    assert (after["nozzle"], after["id"], after["acknowledged_at"]) == (
        "D-0021",
        before["id"],
        before["acknowledged_at"],
    )
    assert ("D-0021" in after["message"], lab.column("select nozzle from event_log")) == (True, ["D-0021"])
    assert "D-021 as D-0021" in lab.night(run_of("D-021", 20, area=0.997), run_of("D-0021", 10, area=0.997)).out
    assert runs(lab) == {"D-0021": 6}
    assert "serial changed from D-021 to D-0021" in lab("show", "D-021").out

    lab("rename", "D-021", "D-0021", "--undo", *NOTE)
    assert runs(lab) == {"D-021": 5, "D-0021": 1}
    assert lab.column("select stands from rename_log") == [False, False]
    lab("db", "check")


def test_a_mistyped_serial_is_pointed_out_and_merged_and_the_merge_taken_back(any_lab):
    lab = any_lab
    lab.night(history_of("D-0012", (1, 1, 1), last=400))
    assert "never seen before: D-012 (near D-0012)" in lab.night(run_of("D-012", area=0.997)).out
    lab("event", "D-012", "repair", "--date", "2001-02-03", *NOTE)
    assert "step alarm" in lab("rename", "D-012", "D-0012", *NOTE).out
    assert lab("status").out.startswith("1 nozzle in service.")
    assert lab.column("select nozzle from event_log") == ["D-0012"]
    lab.put("001.csv", run_of("D-0012", area=0.997))  # the file is mended as well
    lab.night()
    assert (runs(lab), [flag["kind"] for flag in lab.flags()]) == ({"D-0012": 4}, ["step"])

    lab("rename", "--undo", 1, *NOTE)
    assert (runs(lab), lab.flags("step")) == ({"D-0012": 3, "D-012": 1}, [])
    assert lab.column("select nozzle from event_log") == ["D-012"]
    lab("db", "check")


def test_a_merge_that_is_taken_back_returns_each_flag_with_its_acknowledgement(lab):
    lab.night(run_of("A", 300, beta=4.5), run_of("B", beta=4.5))
    lab("ack", "--nozzle", "B", *NOTE)
    before = lab.flags()
    lab("rename", "B", "A", *NOTE)
    lab("rename", "B", "A", "--undo", *NOTE)
    assert (lab.flags(), len(before)) == (before, 2)


def test_one_run_moves_and_stays_there_when_its_file_grows(lab):
    rows = [history_of("A", last=400), history_of("B", last=400, d_mm=1.01), run_of("A", d_mm=1.01)]
    lab.put("all.csv", *rows)
    lab.night()
    assert len(lab.flags("step")) == 1
    lab("rename", "A", "B", "--run", lab.value("select max(run_id) from run_fits where nozzle = 'A'"), *NOTE)
    assert (runs(lab), lab.flags()) == ({"A": 5, "B": 6}, [])
    lab.put("all.csv", *rows, run_of("A", 5))
    lab.night()
    assert (runs(lab), lab.flags()) == ({"A": 6, "B": 6}, [])
    lab("rename", "--undo", 1, *NOTE)
    assert runs(lab) == {"A": 7, "B": 5}
    lab("db", "check")


def test_a_serial_mended_in_the_file_and_then_merged_counts_its_run_once(lab):
    for serial in ("N-12", "N-21"):
        lab.put("a.csv", run_of(serial))
        lab.night()
    lab("rename", "N-12", "N-21", *NOTE)
    assert (runs(lab), lab.flags()) == ({"N-21": 1}, [])


def test_two_merged_serials_in_one_file_keep_their_own_runs_of_one_day(lab):
    right, mistyped = run_of("N-1", run="1"), run_of("N-l", mbar=(900, 600), run="1")
    lab.night(run_of("N-l", 400), right)
    lab("rename", "N-l", "N-1", *NOTE)
    lab.put("000.csv", run_of("N-l", 400), right, mistyped)
    assert "1 run new, 2 runs already stored" in lab.night().out
    lab.put("000.csv", run_of("N-l", 400), run_of("N-1", run="1", beta=4.06), mistyped)
    assert "1 run amended, 2 runs already stored" in lab.night().out
    assert lab.column("select n_points from run_fits order by run_id") == [6, 2, 6]


def test_two_serials_can_be_swapped(lab):
    lab.night(run_of("A", d_mm=1), run_of("B", d_mm=2))
    for old, new in (("A", "X"), ("B", "A"), ("X", "B")):
        lab("rename", old, new, *NOTE)
    lab.put("000.csv", run_of("A", d_mm=1), run_of("B", d_mm=2), run_of("A", 5, d_mm=2))
    lab.night()
    found = lab.sql("select nozzle, d_eff_mm from run_fits order by run_id")
    assert [(row["nozzle"], round(row["d_eff_mm"])) for row in found] == [("B", 1), ("A", 2), ("A", 2)]
    assert "builds on that one" in lab("rename", "--undo", 1, *NOTE, status=1).err


def test_a_nozzle_with_no_run_left_is_in_service_only_by_the_register(lab):
    (lab.inbox / "register.csv").write_text("nozzle,series\nlisted,K\n")
    lab.night(run_of("listed"), run_of("moved"), run_of("set aside"))
    lab("rename", "listed", "X", "--run", 1, *NOTE)
    lab("rename", "moved", "Y", "--run", 2, *NOTE)
    lab("exclude", "set aside", *NOTE)
    assert sorted(lab.column("select nozzle from nozzle_status where active")) == ["X", "Y", "listed"]
    assert lab("status").out.startswith("3 nozzles in service")
    assert "never seen" not in lab.night(run_of("moved")).out


def test_a_wrong_rename_says_why_and_changes_nothing(lab):
    lab.night(run_of("N-1"), run_of("N-2"))
    for arguments, status, words in [
        (["N-1", "N-3"], 2, "--note"),
        (["N-1", *NOTE], 2, "the right one"),
        (["N-1", " ", *NOTE], 2, "plain text"),
        (["N-11", "N-3", *NOTE], 1, "Did you mean N-1"),
        (["N-1", "N-1", *NOTE], 1, "the serial that it has"),
        (["N-1", "N-3", "--run", 2, *NOTE], 1, "no current run 2"),
        (["--undo", 1, *NOTE], 1, "no rename 1"),
    ]:
        assert words in lab("rename", *arguments, status=status).err
    assert (runs(lab), lab.value("select count(*) from nozzles")) == ({"N-1": 1, "N-2": 1}, 2)


def test_a_moved_run_is_not_taken_for_the_one_beside_which_it_stands(lab):
    """Its date is mended and restored, and then its values are overwritten. It is one run all along."""
    own = run_of("B", 30, d_mm=2)
    lab.put("master.csv", run_of("A", 30), own)
    lab.night()
    lab("rename", "A", "B", "--run", 1, *NOTE)
    lab.put("master.csv", run_of("A", 31), own)
    lab.night()
    lab("original", "--run", 1, "--out", "first.csv")
    lab("ingest", "first.csv", "--restore", *NOTE)
    lab.put("master.csv", run_of("A", 31, area=0.99), own)
    assert "amended" in lab.night().out
    assert sorted(round(d, 3) for d in lab.column("select d_eff_mm from run_fits")) == [0.995, 2]
