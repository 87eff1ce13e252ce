"""What every planner builds on: rows, choices, the ledger, rounding and improvement."""
