"""The one error that means the caller's input is at fault."""


class InputError(ValueError):
    """Something wrong at `path` in a request. The message says what, and how to fix it."""

    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{path}: {problem}")
        self.path = path
        self.problem = problem
