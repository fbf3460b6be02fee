"""The operator's window. It draws snapshots, and leaves all computing to other threads."""

import os

# PsychoPy brings PyQt6 along, which pyqtgraph would otherwise pick.
os.environ["PYQTGRAPH_QT_LIB"] = "PyQt5"
