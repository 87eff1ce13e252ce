"""One module for each part of a day's report."""
