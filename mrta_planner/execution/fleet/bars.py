"""Which robot is kept from which task, because it gave that task up."""

from collections.abc import Callable, Mapping

Bar = tuple[str, str]
"""A task and a robot."""


class Exclusions:
    """The cause may have been a passing one, so a robot with nothing else to do tries again.

    It does so once, and once more whenever it has completed another task since. That ends, because
    the tasks do.
    """

    def __init__(self, causes: Mapping[Bar, str], retried: frozenset[Bar]) -> None:
        self.causes, self.retried = causes, retried

    def add(self, robot: str, given_up: Mapping[str, str]) -> None:
        if any((task, robot) not in self.causes for task in given_up):
            self.causes = {**self.causes, **{(t, robot): cause for t, cause in given_up.items()}}

    def credit(self, robot: str) -> None:
        """The robot has shown that it works."""
        self.retried -= {bar for bar in self.causes if bar[1] == robot}

    def retry(self, is_due: Callable[[str, str], bool]) -> None:
        if due := {bar for bar in self.causes if bar not in self.retried and is_due(*bar)}:
            self.lift(lambda *bar: bar in due)
            self.retried |= due

    def lift(self, applies: Callable[[str, str], bool]) -> None:
        self.causes = {bar: cause for bar, cause in self.causes.items() if not applies(*bar)}
        self.retried = frozenset(bar for bar in self.retried if not applies(*bar))
