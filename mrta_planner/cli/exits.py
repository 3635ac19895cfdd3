"""What `mrta` exits with."""

from enum import IntEnum


class Exit(IntEnum):
    OK = 0
    FAULT = 1
    BAD_INPUT = 2
    UNASSIGNED = 3
    ALARM = 4
    INTERRUPTED = 130
    PIPE_CLOSED = 141
