"""Mouse and keys for the pages, as an operator would use them."""

from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLineEdit, QScrollArea

from tests.app.outputs import wait_until


def wait(condition, seconds=150):
    def holds():
        QTest.qWait(1)
        return condition()

    return wait_until(holds, seconds)


def click(widget):
    wait(lambda: widget.isVisible() and widget.isEnabled(), 30)
    parent = widget.parent()
    while parent and not isinstance(parent, QScrollArea):
        parent = parent.parent()
    if parent:
        parent.ensureWidgetVisible(widget)
    QTest.mouseClick(widget, Qt.LeftButton)


def press(parent, text):
    """Click the visible button with this text, once there is one."""

    def found():
        buttons = parent.findChildren(QAbstractButton)
        return next(
            (each for each in buttons if each.text().replace("&", "") == text and each.isVisible()), None
        )

    click(wait(found, 60))


def retype(line, text):
    click(line)
    QTest.keyClick(line, Qt.Key_A, Qt.ControlModifier)
    QTest.keyClick(line, Qt.Key_Delete)
    QTest.keyClicks(line, text)


def pick(box, text):
    """Go down a list with the keys."""
    wait(lambda: box.findText(text) >= 0, 60)
    click(box)
    if not box.view().isVisible():
        QTest.keyClick(box, Qt.Key_F4)
    QTest.keyClick(box.view(), Qt.Key_Home)
    for _ in range(box.findText(text)):
        QTest.keyClick(box.view(), Qt.Key_Down)
    QTest.keyClick(box.view(), Qt.Key_Enter)
    assert box.currentText() == text


def click_item(view, item):
    QTest.mouseClick(view.viewport(), Qt.LeftButton, pos=view.visualItemRect(item).center())


def go_to(page, step):
    click_item(page.step_list, page.step_list.findItems(step, Qt.MatchStartsWith)[0])


def dialog(kind):
    """The open window of this class, once there is one."""
    windows = QApplication.topLevelWidgets
    return wait(
        lambda: next((each for each in windows() if isinstance(each, kind) and each.isVisible()), None), 30
    )


def choose_file(path):
    chooser = dialog(QFileDialog)
    line = chooser.findChild(QLineEdit, "fileNameEdit")
    line.setText(str(path))
    QTest.keyClick(line, Qt.Key_Enter)
