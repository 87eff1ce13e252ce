"""Speed, memory and quality figures. `python -m benchmarks [NAME...]` prints them."""
