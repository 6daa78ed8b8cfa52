"""One report for each kind of answer."""
