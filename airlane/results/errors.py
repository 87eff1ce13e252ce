"""Kept apart from the planners, so that catching it imports none of them."""


class InvalidPlanError(RuntimeError):
    """A planner broke a rule or claimed too high a bound. That is a fault of Airlane's."""
