"""The `fishwar` command, and what its subcommands do."""
