"""Channel names for the formats that restrict them."""

from collections.abc import Sequence

from app.results.safe_text import printable
from app.results.unique_names import unique_names


def ascii_names(channels: Sequence[str], width: int) -> list[str]:
    """Unique ASCII names of at most `width` characters."""
    names = [printable(name).encode("ascii", "replace").decode().replace("?", "_") for name in channels]
    cut = [name[:width].strip() for name in names]
    return cut if len(set(cut)) == len(cut) else unique_names([name[: width - 4].strip() for name in names])
