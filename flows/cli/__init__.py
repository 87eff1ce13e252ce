"""The `airlane` command, one module a subcommand. Each imports its libraries when it runs."""
