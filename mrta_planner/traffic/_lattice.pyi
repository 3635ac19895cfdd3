from ..travel.roadmap import Roadmap

class Lattice:
    spacing: float
    def __init__(self, roadmap: Roadmap | None, spacing: float) -> None: ...
