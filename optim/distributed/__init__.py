"""Flow scheduling across FIRs with a cell transmission model (Zhang et al., 2017)."""
