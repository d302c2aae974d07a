"""The choices that a file may leave to its reader."""

from attrs import frozen


@frozen(kw_only=True)
class ReadOptions:
    """Each is a keyword of `lev.load`, and a flag of every command that reads a project."""

    # Ids or names of the resources to level; all, if empty.
    resources: tuple[str, ...] = ()
    # Ids or names of the projects to take from a file with several, or "all".
    project: tuple[str, ...] = ()
    # "day", "half-day" or "hour".
    period: str | None = None
    encoding: str | None = None
