"""The analysis settings that can change during a run, with the results recomputed."""

from typing import Any

from PyQt5.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from app.settings.layers import Settings

# Section, key, label, and the choices or a number's range.
_FIELDS: tuple[tuple[str, str, str, Any], ...] = (
    ("rejection", "threshold_uv", "Amplitude limit (µV, 0 is none)", (0, 1e6)),
    ("rejection", "mode", "Past the limit", ["reject", "winsorize"]),
    ("rejection", "channels", "The limit applies to", "all channels"),
    ("erp", "reference", "Re-reference the ERP to", "average, mastoids, or channel names"),
    ("erp", "smooth_hz", "Smooth the ERP at (Hz, 0 is off)", (0, 1000)),
    ("measures", "target_sme_uv", "Target SME (µV)", (0.01, 100)),
    ("stop", "component", "Component that must be precise", ["P2", "N2", "P3", "ERN"]),
    ("stop", "when", "Stop by itself when", ["never", "detected", "precise"]),
)


class AnalysisDialog(QDialog):
    def __init__(self, parent: QWidget, settings: Settings) -> None:
        super().__init__(parent)
        self.setWindowTitle("Analysis")
        self.setMinimumWidth(520)
        form = QFormLayout(self)
        self.fields: dict[str, Any] = {}
        for section, key, label, kind in _FIELDS:
            value = getattr(getattr(settings, section), key)
            field: Any
            if isinstance(kind, tuple):
                field = QDoubleSpinBox()
                field.setRange(*kind)
                field.setValue(value)
            elif isinstance(kind, list):
                field = QComboBox()
                field.addItems(kind)
                field.setCurrentText(value)
            else:
                field = QLineEdit(", ".join(value))
                field.setPlaceholderText(kind)
            self.fields[f"{section}.{key}"] = field
            form.addRow(label, field)
        self._before = self._values()
        buttons = QDialogButtonBox(QDialogButtonBox.Ok | QDialogButtonBox.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)

    def _values(self) -> dict[str, Any]:
        def value(field: Any) -> Any:
            if isinstance(field, QLineEdit):
                return [name.strip() for name in field.text().split(",") if name.strip()]
            return field.currentText() if isinstance(field, QComboBox) else field.value()

        return {name: value(field) for name, field in self.fields.items()}

    def changes(self) -> dict[str, dict[str, Any]]:
        layer: dict[str, dict[str, Any]] = {}
        for name, value in self._values().items():
            if value != self._before[name]:
                section, key = name.split(".")
                layer.setdefault(section, {})[key] = value
        return layer
