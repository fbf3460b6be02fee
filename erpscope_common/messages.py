"""Warnings and alarms that code can tell apart without reading their words."""

UNCODED = "other"


class Message(str):
    """Text for the operator, with a `code` such as "marker_clock_step".

    The wording may change between versions, and the code does not. It is a `str` because results have always
    held their warnings as text.
    """

    code: str

    def __new__(cls, code: str, text: str) -> "Message":
        message = super().__new__(cls, text)
        message.code = code
        return message

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def code_of(text: str) -> str:
    """The code of a `Message`. Plain text, such as a warning stored by version 0.1, has `UNCODED`."""
    return text.code if isinstance(text, Message) else UNCODED
