"""The error for a setting that is refused."""

from app.errors import UserError


class RefusedSetting(UserError):
    """`name` is the full key, such as "epoch.start_s". The message is that name, followed by `problem`."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name = name
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.name} {self.problem}"
