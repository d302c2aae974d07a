"""Projects, schedules and their measures: frozen records and pure functions."""
