"""Cost curves: what each link costs at each flow. Internal."""
