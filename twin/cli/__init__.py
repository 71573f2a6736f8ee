"""The `twin` command: one small module a subcommand."""
