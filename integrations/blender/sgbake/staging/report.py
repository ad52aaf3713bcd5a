"""Events for the Blender that started this one, in the form of sgbake's."""

import json
from pathlib import Path

import bpy


class Report:
    def __init__(self, events: Path) -> None:
        self._events = events
        self._warned: dict[tuple[str, str | None], list[str]] = {}

    def send(self, event: str, **keys: object) -> None:
        with self._events.open("a", encoding="utf-8") as lines:
            lines.write(json.dumps({"event": event, **keys}) + "\n")

    def progress(self, stage: str, done: float = 0) -> None:
        self.send("progress", stage=stage, done=done)

    def warn(self, problem: str, *objects: str, of: str | None = None) -> None:
        """`of` names what has the problem, if the objects themselves do not."""
        self._warned.setdefault((problem, of), []).extend(objects)

    def warn_of_missing_images(self, used: list[bpy.types.Node], *objects: str, of: str) -> None:
        for image in filter(None, (getattr(node, "image", None) for node in used)):
            if not image.size[0]:
                self.warn(f"the image {image.filepath or image.name} cannot be read", *objects, of=of)

    def send_warnings(self) -> None:
        """One for each problem, however many objects have it."""
        for (problem, subject), objects in self._warned.items():
            names = list(dict.fromkeys(objects))
            listed = ", ".join(f'"{name}"' for name in names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
            self.send("warning", message=f"{' on '.join(filter(None, [subject, listed]))}: {problem}", objects=names)
