from proxvi.routing.pool.bushes import Bushes

class Sorter:
    def __init__(self, bushes: Bushes) -> None: ...
