"""The processes that make up an installation, and the data folder that they share."""

ROLES = ("web", "worker", "beat")


class StackError(Exception):
    """Something that the operator must put right. The message gives the cause and the cure."""
