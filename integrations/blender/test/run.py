"""Installs the add-on's zip, and runs the tests whose names contain any of the words in SGBAKE_TESTS, or all.

SGBAKE_ZIP names the zip, and SGBAKE the program. Set BLENDER_USER_RESOURCES to an empty folder.
"""

import os
import sys
import unittest
from pathlib import Path

HERE = Path(__file__).parent
sys.path.append(str(HERE))

if __name__ == "__main__":
    import support

    support.install()
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{word}*" for word in os.environ.get("SGBAKE_TESTS", "").split()] or None
    result = unittest.TextTestRunner(verbosity=2, warnings="ignore").run(loader.discover(str(HERE)))
    sys.stdout.flush()
    # The bpy module can hang as Python shuts down.
    os._exit(0 if result.wasSuccessful() and result.testsRun else 1)
