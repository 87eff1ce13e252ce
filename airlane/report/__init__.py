"""The HTML report of each day, and the index across days. Internal."""
