"""First come first served: the baseline that every plan is compared with."""
