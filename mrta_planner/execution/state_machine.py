"""Named states, and one table that says which event leads from which of them to which."""

from collections.abc import Collection, Mapping
from enum import Enum
from typing import Generic, TypeVar

State = TypeVar("State", bound=Enum)
Event = TypeVar("Event", bound=Enum)


class StateMachine(Generic[State, Event]):
    """`transitions` has, for each event, the states in which it counts and the one it leads to."""

    def __init__(
        self, transitions: Mapping[Event, tuple[Collection[State], State]], first: State
    ) -> None:
        self.transitions, self.state = transitions, first

    def accepts(self, event: Event) -> bool:
        return self.state in self.transitions[event][0]

    def target_of(self, event: Event) -> State:
        return self.transitions[event][1]

    def fire(self, event: Event) -> State:
        assert self.accepts(event), f"{event.name} cannot happen in {self.state.name}"
        self.state = self.target_of(event)
        return self.state
