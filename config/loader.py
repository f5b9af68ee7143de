"""Finds and reads the settings file."""

import codecs
import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .settings import Settings

DEFAULT_FILE = Path("nozzleqc.toml")


class SettingsError(ValueError):
    """The settings cannot be used. The message never repeats a value, which might be a password."""


def find_settings(config: Path | None) -> Path | None:
    """Return the file named, or the one in `NOZZLEQC_CONFIG`, or `nozzleqc.toml` where there is one."""
    named = config or os.environ.get("NOZZLEQC_CONFIG")
    if named:
        return Path(named).absolute()
    return DEFAULT_FILE.absolute() if DEFAULT_FILE.is_file() else None


def load_settings(config: Path | None = None, db: str | None = None) -> Settings:
    """Return the settings, with absolute paths. `db` wins over the environment, and that over the file.

    Paths in the file are relative to the file; those in `db` and the environment to the current folder.
    """
    file = find_settings(config)
    try:
        settings = Settings(**(_read(file) if file else {}))
    except ValidationError as error:
        raise SettingsError(f"{file or 'Settings'}: {describe(error)}") from None
    except ValueError as error:
        if isinstance(error, SettingsError):
            raise
        raise SettingsError(f"A NOZZLEQC_ variable cannot be read: {error}") from None

    def anchored(path: Path, variable: str = "") -> Path:
        base = file.parent if file and not os.environ.get(variable) else Path.cwd()
        return (base / path.expanduser()).resolve()

    database = db or settings.db
    if "://" not in database:
        database = str(Path(db).expanduser().resolve() if db else anchored(Path(database), "NOZZLEQC_DB"))
    if settings.report.path:
        report = anchored(settings.report.path, "NOZZLEQC_REPORT__PATH")
    else:
        report = anchored(Path("nozzleqc.html")) if "://" in database else Path(database).with_suffix(".html")
    return settings.model_copy(
        update={
            "db": database,
            "inbox": [anchored(path, "NOZZLEQC_INBOX") for path in settings.inbox],
            "folders": [folder.model_copy(update={"path": anchored(folder.path)}) for folder in settings.folders],
            "report": settings.report.model_copy(update={"path": report}),
        }
    )


def describe(error: ValidationError) -> str:
    """Name each faulty setting and its fault."""
    faults = []
    for fault in error.errors():
        what = "there is no such setting" if fault["type"] == "extra_forbidden" else fault["msg"]
        faults.append(f"{'.'.join(map(str, fault['loc']))}: {what.removeprefix('Value error, ')}".lstrip(": "))
    return "; ".join(faults) + "."


def _read(file: Path) -> dict[str, Any]:
    try:
        content = file.read_bytes()
        utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"{file}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise SettingsError(f"{file}: save this file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{file}: {error}. A Windows path needs single quotes: 'C:\\lab\\inbox'.") from None
