from .problem import Problem

class Instance:
    priority: memoryview
    def __init__(self, problem: Problem) -> None: ...
