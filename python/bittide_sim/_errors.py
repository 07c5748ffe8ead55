"""The package's exceptions and its warning."""


class InputError(ValueError):
    """A scenario, a program, a file or an option is wrong. The text is the command's message."""
