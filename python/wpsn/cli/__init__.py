"""The ``wpsn`` command, one file a subcommand. Not a programming interface."""
