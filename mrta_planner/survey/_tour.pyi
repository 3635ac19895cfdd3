from .cover import Cover

class Tour:
    def __init__(self, cover: Cover) -> None: ...
    def anneal(
        self,
        routes: list[list[int]],
        place_of: list[int],
        first: float,
        last: float,
        steps: int,
        seed: int,
    ) -> tuple[list[list[int]], list[int], float]: ...
