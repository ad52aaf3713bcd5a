"""Where the sgbake program is."""

import os
import shutil
from pathlib import Path

import bpy
from bpy.props import StringProperty

from .events import BakeError

PROGRAM = "sgbake.exe" if os.name == "nt" else "sgbake"
HOW_TO_GET = "Build it in sgbake's source folder with `cargo install --locked --path crates/sgbake`"


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__

    executable: StringProperty(
        name="Program",
        description="The sgbake program. If empty, the add-on's own or the one on PATH",
        subtype="FILE_PATH",
    )

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.prop(self, "executable")
        try:
            self.layout.label(text=f"Using {find_sgbake()}", icon="CHECKMARK")
        except BakeError:
            self.layout.label(text="sgbake was not found.", icon="ERROR")
            self.layout.label(text=HOW_TO_GET)


def current() -> Preferences | None:
    addon = bpy.context.preferences.addons.get(__package__)
    return addon.preferences if addon else None


def find_sgbake() -> Path:
    preferences = current()
    if preferences and preferences.executable:
        chosen = Path(bpy.path.abspath(preferences.executable)).expanduser()
        program = chosen / PROGRAM if chosen.is_dir() else chosen
        if not (program.is_file() and os.access(program, os.X_OK)):
            raise BakeError(f"{program}, in the add-on's preferences, is not a program. {HOW_TO_GET}.")
        return program
    carried = Path(__file__).parent / "bin" / PROGRAM
    if carried.is_file():
        # Blender unpacks a zip without its permissions.
        if not os.access(carried, os.X_OK):
            carried.chmod(0o755)
        return carried
    # A desktop often starts Blender without the shell's PATH.
    cargo = Path(os.environ.get("CARGO_HOME") or Path.home() / ".cargo") / "bin"
    if found := shutil.which(PROGRAM) or shutil.which(PROGRAM, path=cargo):
        return Path(found)
    raise BakeError(f"The sgbake program was not found. {HOW_TO_GET}, or choose it in the add-on's preferences.")
