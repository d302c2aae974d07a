"""The bound on `changes` that sees who hands a crew over to whom."""
