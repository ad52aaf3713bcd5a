"""One bake: a second Blender stages the scene, and then sgbake bakes it."""

import json
import os
import re
import shutil
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import bpy

from . import snapshot
from .events import BakeError, Event, Process

# In the bake folder, so that a bake can be resumed after Blender has closed.
STAGED = ".sgbake-blender"
SCENE, RECORD = "scene.glb", "staged.json"


@dataclass(frozen=True)
class BakeWarning:
    message: str
    objects: tuple[str, ...]


@dataclass(frozen=True)
class Request:
    sgbake: Path
    directory: Path
    # Flags that the samples depend on, and those that a resumed bake may change.
    layout: list[str]
    rest: list[str]


def can_resume(directory: Path) -> bool:
    return (directory / STAGED / RECORD).is_file() and (directory / "checkpoint.sgbake").is_file()


class Job:
    def __init__(self, context: bpy.types.Context, request: Request, *, resume: bool) -> None:
        self.request, self.staged = request, request.directory / STAGED
        self.status, self.done = "Reading the scene", 0.0
        self.warnings: list[BakeWarning] = []
        self.error: str | None = None
        self.summary: Event | None = None
        self.is_running, self.is_cancelled, self._is_staging = True, False, not resume
        # The object that each node of the staged scene stands for.
        self._sources: dict[str, str] = {}
        if resume and not can_resume(request.directory):
            raise BakeError(f"{request.directory} has no bake to resume.")
        request.directory.mkdir(parents=True, exist_ok=True)
        self._work = Path(tempfile.mkdtemp(prefix="sgbake-"))
        try:
            self._process = self._resume() if resume else self._start(snapshot.write(context, self._work))
        except BaseException:
            shutil.rmtree(self._work, ignore_errors=True)
            raise

    def cancel(self) -> None:
        if self.is_running and not self.is_cancelled:
            self.is_cancelled, self.status = True, "Stopping"
            self._process.stop()

    def poll(self) -> None:
        """Takes in what has happened since the last call. It never waits."""
        if not self.is_running:
            return
        try:
            has_ended = not self._process.is_running()
            for event in self._process.new_events():
                self._hear(event)
            if has_ended:
                self._go_on()
        except OSError as error:
            self._process.stop()
            self.error = str(error)
            self._finish()

    def wait(self) -> None:
        while self.is_running:
            time.sleep(0.02)
            self.poll()

    def _start(self, command: list[str | Path]) -> Process:
        return Process(command, self._work / "log", self._work / "events", prints_events=not self._is_staging)

    def _hear(self, event: Event) -> None:
        match event["event"]:
            case "progress" if not self.is_cancelled:
                self.done = event["done"]
                sampling = (
                    f"Sampling: {event.get('samples', 0):.0f} a texel" if self.done < 1 else "Denoising and writing"
                )
                self.status = event.get("stage", sampling)
            case "warning":
                # Some of sgbake's warnings name their nodes only in their words.
                nodes = [event["node"]] if "node" in event else re.findall(r'node \d+ "(.*?)"', event["message"])
                sources = dict.fromkeys(self._sources[node] for node in nodes if node in self._sources)
                self.warnings.append(BakeWarning(event["message"], tuple(event.get("objects", sources))))
            case "staged":
                self._sources = event["sources"]
            case "done":
                self.summary = event
            case "error" if not self.is_cancelled:
                self.error = event["message"].replace(f"{self.staged / SCENE}: ", "")

    def _go_on(self) -> None:
        if self.is_cancelled or self.error:
            self._finish()
        elif self._is_staging and self._sources:
            self._keep_staged()
            self._process = self._bake(self.request.layout)
        else:
            self.error = None if self.summary and self._process.succeeded() else self._process.failure()
            self._finish()

    def _keep_staged(self) -> None:
        if self.staged.exists():
            shutil.rmtree(self.staged)
        shutil.move(self._work / STAGED, self.staged)
        warnings = [[warning.message, warning.objects] for warning in self.warnings]
        record = {"layout": self.request.layout, "sources": self._sources, "warnings": warnings}
        (self.staged / RECORD).write_text(json.dumps(record), encoding="utf-8")

    def _resume(self) -> Process:
        try:
            record = json.loads((self.staged / RECORD).read_bytes())
            self.warnings = [BakeWarning(message, tuple(objects)) for message, objects in record["warnings"]]
            self._sources, layout = dict(record["sources"]), list(record["layout"])
        except (ValueError, KeyError, TypeError) as error:
            raise BakeError(f"{self.staged / RECORD} is damaged, so bake anew: {error}") from error
        return self._bake([*layout, "--resume"])

    def _bake(self, flags: list[str]) -> Process:
        self._is_staging, self.status, self.done = False, "Laying out the lightmap", 0.0
        # Windows has no signal that lets it save first.
        saves = ["--checkpoint-every=15s"] if os.name == "nt" else []
        output = ["-o", str(self.request.directory), "--json"]
        return self._start(
            [self.request.sgbake, "bake", self.staged / SCENE, *output, *saves, *flags, *self.request.rest]
        )

    def _finish(self) -> None:
        self.is_running = False
        shutil.rmtree(self._work, ignore_errors=True)
        if self.error:
            self.status = "The bake failed"
        elif self.is_cancelled or not self.summary:
            self.status = "Cancelled"
        else:
            texels, samples, seconds = self.summary["texels"], self.summary["samples"], self.summary["seconds"]["total"]
            self.status = f"{texels:,} texels, {samples:.0f} samples, {seconds:.1f} s"
