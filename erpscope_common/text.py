"""Bytes to text, for every text file that a user gives us."""

import codecs

from erpscope_common.errors import ErpscopeError
from erpscope_common.messages import Message

# UTF-32 goes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY = "cp1252"


class TextError(ErpscopeError):
    """Bytes that are not text, or not in the expected encoding."""


def marked_encoding(head: bytes) -> str | None:
    """The Unicode encoding that the first bytes show, by a byte-order mark or by their zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:4096]
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(
    data: bytes, encoding: str = "", *, warnings: list[str] | None = None, fix: str = "save it as UTF-8"
) -> str:
    """The text in `data`, with `\\n` line ends. A byte-order mark wins over `encoding`.

    A legacy code page cannot be told from the bytes. It is refused with `fix` as the advice, unless the
    caller takes `warnings`: then it is read as Windows-1252, and a warning quotes the first place affected.
    """
    chosen = marked_encoding(data) or encoding
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if chosen or warnings is None:
            raise TextError(f"line {line} is not {chosen or 'UTF-8'} text; {fix}") from None
        text = data.decode(LEGACY, errors="replace")
        word = text[max(error.start - 10, 0) : error.start + 10]
        caution = (
            f"The text is not Unicode and was read as Windows-1252, which gives {word!r} on line {line}. "
            f"If that is wrong, {fix}."
        )
        warnings.append(Message("legacy_encoding", caution))
    # Ctrl-Z is the end mark of old DOS programs; a crash can leave a tail of zero bytes.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise TextError("it is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
