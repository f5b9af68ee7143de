"""The command line. Arguments go in, and become a call of an action or the night; text and an exit status come out.

Each command imports what it needs when it runs, so that `--help` is quick.
"""

import gc
import io
import os
import sys
from collections.abc import Sequence
from functools import cache, reduce

from cyclopts import App, CycloptsError, Group, Parameter

from ... import __version__
from ..messages.errors import UsageError
from . import answers, database, entries, exports, measure, models, nightly, serve, start, status
from .output import say
from .process import tune_process


@cache
def make_app() -> App:
    app = App(
        name="nozzleqc",
        help="Long-term quality control of sonic nozzles. Start with `nozzleqc demo`.",
        version=__version__,
        help_format="plaintext",
        default_parameter=Parameter(negative=(), json_list=False, json_dict=False),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    groups = {
        "Start": [start.demo, start.init, serve.serve],
        "Bring data in": [nightly.run, nightly.schedule, nightly.ingest, nightly.fit, answers.answers],
        "Look": [
            status.status,
            status.show,
            status.flags,
            exports.sql,
            exports.report,
            exports.export,
            exports.original,
        ],
        "Follow up": [entries.ack, entries.event, entries.exclude, entries.rename, measure.impact, entries.plan],
        "Measure": [measure.massflow, measure.coefficients, models.cd],
    }
    for title, commands in groups.items():
        group = Group.create_ordered(title)
        for position, command in enumerate(commands):
            app.command(command, group=group, sort_key=position)  # type: ignore[call-overload]
    group = Group.create_ordered("Take care")
    app.command(nightly.test_alert, group=group)
    db = App(name="db", help="Upgrade, back up, restore, copy, check or rebuild the database.", group=group)
    db.command(database.upgrade)
    db.command(database.backup)
    db.command(database.restore)
    db.command(database.copy)
    db.command(database.check)
    db.command(database.rebuild)
    app.command(db)
    return app


def run_command(arguments: Sequence[str]) -> int:
    """Return the exit status: 0 done; 1 something was refused or not delivered; 2 wrong usage or settings."""
    try:
        return int(make_app()(list(arguments), exit_on_error=False, print_error=False) or 0)
    except KeyboardInterrupt:
        say("Interrupted. Nothing is left half done.")
        return 130
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        from ...config import SettingsError
        from ..messages.redaction import explain, redact
        from .options import loaded

        settings = loaded[-1] if loaded else None
        if isinstance(error, CycloptsError):
            say(redact(f"{error} See --help."))
            return 2
        if os.environ.get("NOZZLEQC_DEBUG"):
            import traceback

            say(reduce(redact, loaded, redact(traceback.format_exc())))
        say(reduce(redact, loaded, explain(error, settings)))
        return 2 if isinstance(error, UsageError | SettingsError) else 1


def main() -> None:
    # Windows would write redirected output in a code page that has no β.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    tune_process()
    exit_status = run_command(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:  # a full disk, of which Python would tell once more at exit, as a traceback
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not exit_status and not isinstance(error, BrokenPipeError):
            say(f"The output cannot be written: {error.strerror}.")
            exit_status = 1
    gc.freeze()  # there is no need to look for cycles at exit
    sys.exit(exit_status)
