from proxvi.arrays import Floats, Indices

class Choices:
    def shift(self, share: Floats, travelling: Floats) -> None: ...

class Merged:
    routes: int
    count: int
    def __init__(self, parts: list[Choices]) -> None: ...
    def describe(
        self, start: int, stop: int
    ) -> tuple[Indices, Indices, Floats, Indices, Indices]: ...
