"""Published airways: those that `traffic` ships, or a file of the user's."""
