"""A head for the dipole simulation: MNE's layered sphere, which needs no download."""

import mne
import numpy as np

from processing.simulation.dipole import RATE_HZ, Head

_DIPOLES = 2004
_DEPTH = 0.75
"""The dipoles' distance from the centre, as a share of the head's radius."""


def sphere_head() -> Head:
    """BioSemi's 64 electrodes over radial dipoles. The source lies under the point between CPz and Pz."""
    montage = mne.channels.make_standard_montage("biosemi64")
    info = mne.create_info(montage.ch_names, RATE_HZ, "eeg")
    info.set_montage(montage)
    sphere = mne.make_sphere_model("auto", "auto", info, verbose="error")
    centre = np.asarray(sphere["r0"])

    # A golden-angle spiral spreads the dipoles evenly, from the vertex to a little below the ears.
    height = np.linspace(1, -0.2, _DIPOLES)
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(_DIPOLES)
    ring = np.sqrt(1 - height**2)
    directions = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
    positions = {channel["ch_name"]: channel["loc"][:3] - centre for channel in info["chs"]}
    source = int((directions @ (positions["CPz"] + positions["Pz"])).argmax())

    points = {"rr": centre + _DEPTH * sphere.radius * directions, "nn": directions}
    space = mne.setup_volume_source_space(pos=points, verbose="error")
    forward = mne.make_forward_solution(info, None, space, sphere, meg=False, verbose="error")
    gain = forward["sol"]["data"].reshape(len(montage.ch_names), _DIPOLES, 3)
    return Head(tuple(montage.ch_names), np.einsum("cdk,dk->cd", gain, directions), source)
