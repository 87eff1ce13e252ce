"""Great Expectations suites for the stored tables, and their runner. Internal."""
