"""The formats that can be exported."""

FORMATS = {
    "bids": "A BIDS data set, with numbers for participants",
    "edf": "EDF+",
    "brainvision": "BrainVision",
    "fif": "MNE's raw FIF",
    "epochs": "MNE's epochs: those accepted, as they were averaged",
    "evoked": "MNE's evoked: the classic ERP of each condition and contrast",
    "csv": "The samples as recorded, and a list of the markers",
    "normalized": "The filtered and normalized CSV of the GW6 paper",
}
ANALYSED_FORMATS = frozenset({"epochs", "evoked"})
"""The others hold the continuous recording."""
