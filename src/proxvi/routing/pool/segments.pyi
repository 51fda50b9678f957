from proxvi.arrays import Bytes
from proxvi.routing.pool.bushes import Bushes
from proxvi.routing.pool.choices import Choices

def find_choices(
    bushes: Bushes, start: int, stop: int, vehicle_class: int, elastic: Bytes | None
) -> Choices: ...
