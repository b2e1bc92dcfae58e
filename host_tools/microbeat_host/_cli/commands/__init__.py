"""Each module here is a subcommand, with `add_arguments(parser)` and `run(args) -> exit status`.

They import what is slow inside `run`, so that `--help` is instant.
"""
