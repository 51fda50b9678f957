from proxvi.arrays import Bytes, Offsets
from proxvi.routing.pool.bushes import Bushes
from proxvi.routing.pool.choices import Choices
from proxvi.routing.team import Job

class Finding(Job):
    choices: list[Choices]
    def __init__(self, bushes: Bushes, blocks: Offsets, elastic: Bytes | None) -> None: ...
