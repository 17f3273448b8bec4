"""The one exception for a command's expected failures."""


class CommandError(Exception):
    """str() gives the cause and the remedy. The command prints it, without a traceback."""
