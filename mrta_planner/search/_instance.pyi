from .problem import Problem

class Instance:
    priority: memoryview
    is_anchor: memoryview
    def __init__(self, problem: Problem) -> None: ...
