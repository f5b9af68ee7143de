"""A Prefect server for the flows: the user's own, or else one on loopback that lives as long as we do."""

import gc
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..messages.errors import RefusedError

START_SECONDS = 300
_LOOPBACK = "127.0.0.1"
_DEFAULTS = {
    # Prefect reports usage unless these are set before it is imported.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # For a program that calls the flow with no server.
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": str(START_SECONDS),
}
# Its logs still reach its server, and a real error reaches the user as an exception.
_QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL", "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL"}


def prepare_environment(*, quiet: bool = False) -> None:
    """Set our defaults for Prefect, except where the user's variables or profiles speak."""
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    profiles = ""
    with suppress(OSError):
        profiles = Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")).read_text(errors="replace")
    wants_logs = "PREFECT_LOGGING_LEVEL" in os.environ or "PREFECT_LOGGING_LEVEL" in profiles
    for name, value in (_DEFAULTS | (_QUIET if quiet and not wants_logs else {})).items():
        if name not in profiles:
            os.environ.setdefault(name, value)
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if _LOOPBACK not in direct and direct != "*":
        os.environ["NO_PROXY"] = os.environ["no_proxy"] = f"{direct},{_LOOPBACK},localhost".lstrip(",")


@contextmanager
def prefect_home() -> Iterator[None]:
    """Make Prefect ready to be imported within the block, with a folder that it can write to."""
    prepare_environment(quiet=True)
    with ExitStack() as stack:
        if not _can_write(Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()):
            os.environ["PREFECT_HOME"] = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        yield


@contextmanager
def prefect_api(say: Callable[[str], None], *, ui: bool = False, port: int = 0) -> Iterator[str]:
    """Make Prefect ready for use within the block, and give the address of its UI."""
    say("Starting Prefect, which can take a minute. `run --direct` does the same job without it.")
    with prefect_home(), ExitStack() as stack:
        from prefect.settings import get_current_settings, temporary_settings

        current = get_current_settings()
        if current.api.url:
            address = str(current.ui_url or current.api.url)
        else:
            address = stack.enter_context(_own_server(say, ui, port))
            stack.enter_context(temporary_settings({"PREFECT_API_URL": f"{address}/api"}))  # type: ignore[dict-item]
        stack.callback(_send_last_records)
        yield address


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return True
    except OSError:
        return False


def _send_last_records() -> None:
    """Prefect sends logs and events in the background, and would find the server gone at exit."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=20)


@contextmanager
def _own_server(say: Callable[[str], None], ui: bool, port: int) -> Iterator[str]:
    with socket.socket() as probe:
        if os.name != "nt":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_LOOPBACK, port))
        except OSError as error:
            raise RefusedError(f"Port {port} cannot be used ({error.strerror}). Give another with --port.") from None
        port = probe.getsockname()[1]
    address = f"http://{_LOOPBACK}:{port}"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, Path(folder, "log").open("w+b") as log:
        own = {
            "PREFECT_SERVER_UI_ENABLED": str(ui),
            "PREFECT_SERVER_UI_API_URL": f"{address}/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(Path(folder, "ui")),
        }
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(port)],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=os.environ | own,
            start_new_session=True,  # Ctrl+C must not take the server away before the flow has ended
        )
        try:
            if not _answers(address, server, say):
                log.seek(0)
                last_words = (log.read().decode(errors="replace").strip().splitlines() or ["no answer"])[-1]
                raise RefusedError(f"Prefect's server did not start ({last_words}). `run --direct` does not need it.")
            yield address
        finally:
            try:
                server.communicate(timeout=15)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()


def _answers(address: str, server: "subprocess.Popen[bytes]", say: Callable[[str], None]) -> bool:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for tick in range(1, 5 * START_SECONDS):
        with suppress(OSError), opener.open(f"{address}/api/health", timeout=5):
            return True
        if server.poll() is not None:
            break
        if tick % 100 == 0:
            say("Still waiting for Prefect's server")
        time.sleep(0.2)
    return False


def _serve(port: int) -> None:
    """Serve until standard input closes, which it does however the parent process ends."""
    gc.set_threshold(100_000)  # at Python's default, a third of its start-up goes to looking for cycles
    import uvicorn
    from prefect.server.api.server import create_app

    config = uvicorn.Config(create_app(), host=_LOOPBACK, port=port, log_level="warning", timeout_graceful_shutdown=3)
    server = uvicorn.Server(config)

    def watch() -> None:
        os.read(0, 1)
        time.sleep(1)  # it stores the last task runs in batches
        server.should_exit = True
        time.sleep(10)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    server.run()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
