"""Whether the operator is using the keyboard, which the presenter must know."""

from PyQt5.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget


def keyboard_use(window: QWidget) -> str:
    """One of three words.

    "elsewhere": another program has the keyboard. "typing": the operator is at a text field, a menu, a dialog
    or the mouse. "window": `window` has the keyboard and no use for it, so the presenter may take it back.
    """
    if QApplication.activePopupWidget() or QApplication.activeModalWidget():
        return "typing"
    active = QApplication.activeWindow()
    if active is None:
        return "elsewhere"
    in_text = isinstance(QApplication.focusWidget(), QLineEdit | QAbstractSpinBox)
    return "typing" if active is not window or in_text or QApplication.mouseButtons() else "window"
