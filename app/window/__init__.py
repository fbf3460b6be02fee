"""The operator's window. It draws snapshots, and leaves all computing to other threads."""

import os
import sys

if sys.platform == "win32":
    # PyQt5 ships an old msvcp140.dll. The first to load serves the whole process, and liblsl needs a newer.
    import pylsl  # noqa: F401

# PsychoPy brings PyQt6 along, which pyqtgraph would otherwise pick.
os.environ["PYQTGRAPH_QT_LIB"] = "PyQt5"
