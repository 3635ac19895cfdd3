from .problem import Floats, Ints

def tree_bound(
    metres: Floats, profiles: Ints, stations: Ints, stop_of: Ints, depots: Ints, rounds: int
) -> float: ...
