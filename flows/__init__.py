"""Prefect flows and the command line. Internal: use the commands and the deployments."""
