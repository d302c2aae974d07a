"""One search loop over immutable nodes, and the methods that plug into it."""
