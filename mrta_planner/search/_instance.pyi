from .problem import Problem

class Instance:
    priority: memoryview
    is_anchor: memoryview
    is_separable: bool
    def __init__(self, problem: Problem) -> None: ...
