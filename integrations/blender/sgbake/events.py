"""Runs a program that tells of its work in lines of JSON, as `sgbake --json` does."""

import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

Event = dict[str, Any]
NO_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class BakeError(Exception):
    """Its message is for the user."""


class Process:
    """It writes to files, so it needs no thread to read them and never waits on a full pipe."""

    def __init__(self, command: Sequence[str | Path], log: Path, events: Path, *, prints_events: bool) -> None:
        self._log, self._events, self._read = log, events, 0
        self._name = Path(command[0]).name
        with log.open("wb") as messages, events.open("wb") as lines:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=lines if prints_events else messages,
                stderr=messages,
                creationflags=NO_CONSOLE,
            )

    def is_running(self) -> bool:
        return self._process.poll() is None

    def succeeded(self) -> bool:
        return self._process.returncode == 0

    def stop(self) -> None:
        """sgbake saves its samples first, except on Windows."""
        self._process.terminate()

    def new_events(self) -> list[Event]:
        with self._events.open("rb") as lines:
            lines.seek(self._read)
            whole, newline, _ = lines.read().rpartition(b"\n")
        self._read += len(whole) + len(newline)
        return [json.loads(line) for line in whole.splitlines() if line.startswith(b"{")]

    def failure(self) -> str:
        """For a program that ended without an event that says why."""
        text = self._log.read_text(encoding="utf-8", errors="replace")
        print(text, file=sys.stderr)
        lines = text.strip().splitlines()
        cause = next((line for line in lines if line.startswith("error")), lines[-1] if lines else "it printed nothing")
        return f"{self._name} stopped with status {self._process.returncode}: {cause.removeprefix('error: ')}"
