"""Changed settings leave a trace, and an earlier day can be shown as it was known then."""

from pathlib import Path

from labs import days_ago, history_of, run_of

NOTE = ("--note", "Why not")


def test_a_changed_setting_is_logged_and_named_by_the_flag_that_it_closes(any_lab):
    any_lab.night(run_of("wide", beta=4.5), history_of("fouled", (1, 1, 1, 0.997), last=400))
    any_lab.settings('band.half_width = 0.6\nalert_urls = []\nreport.laboratory = "Flow"')
    any_lab.put("recalibrated.csv", run_of("fouled"))
    summary = any_lab.night().out
    assert "Changed settings: band.half_width 0.15 → 0.6, report.laboratory" in summary
    assert "by the changed settings, and not by a measurement: 1 out_of_band." in summary
    assert any_lab.sql("select setting, old_value, new_value from settings_history")[0] == {
        "setting": "band.half_width",
        "old_value": "0.15",
        "new_value": "0.6",
    }
    assert "Ended by changed settings (band.half_width 0.15 → 0.6)" in any_lab("show", "wide").out
    assert "settings" not in any_lab("show", "fouled").out
    assert "Changed settings" not in any_lab.night().out


def test_each_day_is_shown_as_it_was_whatever_was_corrected_since(lab, go_back):
    shown = {}

    def on(days, *commands):
        go_back(days)
        for command in commands:
            lab(*command, *NOTE) if command else lab.night()
        shown[days] = lab("status").out

    lab.put("a.csv", history_of("fouled", (1, 1, 1, 0.997)), run_of("wide", beta=4.5), run_of("typo", 60))
    on(20, ())
    on(15, ("ack", "--all"), ("rename", "fouled", "N-7"), ("rename", "typo", "wide"))
    lab.settings("band.half_width = 0.6")
    lab.put("a.csv", history_of("fouled", (1, 1, 1, 1)), run_of("wide", beta=4.5), run_of("typo", 60))
    lab.put("late.csv", run_of("late", 200, facility="other"))
    on(10, (), ("event", "wide", "retirement"))
    on(0, ("exclude", "late"), ("event", "--undo", 1))
    assert len(set(shown.values())) == 4
    for days, then in shown.items():
        assert lab("status", "--as-of", days_ago(days)).out.split("\n", 1)[1] == then
    lab("status", "--check", "--as-of", days_ago(18), status=1)
    assert "Nothing had been stored" in lab("status", "--as-of", days_ago(25)).err
    lab("status", "--as-of", days_ago(-2), status=2)

    report = Path(lab("report", "--as-of", days_ago(18)).out.strip())
    assert report.name.endswith(f"-as-of-{days_ago(18)}.html")
    assert [words in report.read_text(encoding="utf-8") for words in ("fouled passed", "N-7")] == [True, False]


def test_a_serial_that_was_corrected_and_given_to_another_nozzle_is_its_first_bearers_again(lab, go_back):
    note = ("--note", "Mistyped")
    go_back(20)
    lab.night(run_of("A", 40), run_of("B", 40, d_mm=2), run_of("B", 30, d_mm=3))
    then = lab("status").out
    go_back(10)
    lab("rename", "A", "C", *note)
    lab("rename", "B", "A", "--run", 3, *note)
    go_back(0)
    assert lab("status", "--as-of", days_ago(15)).out.split("\n", 1)[1] == then
    assert "Error" not in lab("rename", "--undo", 1, *note, status=1).err
