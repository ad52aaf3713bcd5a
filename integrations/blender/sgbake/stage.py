"""Run by the second Blender: `stage.py WORK_FOLDER`."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    # The add-on is not enabled here, and its folder may have any name.
    spec = importlib.util.spec_from_file_location("sgbake", Path(__file__).with_name("__init__.py"))
    assert spec is not None
    sys.modules["sgbake"] = importlib.util.module_from_spec(spec)
    importlib.import_module("sgbake.staging.main").run(Path(sys.argv[-1]))
    # As a Python module, Blender can hang while it shuts down.
    sys.stdout.flush()
    os._exit(0)
