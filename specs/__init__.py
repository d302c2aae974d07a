"""Example projects, printed by `lev example`."""
