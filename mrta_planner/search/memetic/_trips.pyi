from .._instance import Instance
from ..problem import Ints

def turns_of(problem: Instance, successors: Ints) -> list[int]: ...
