"""Each command's arguments, options and help.

A command imports its action only when it runs, as the actions load the engine and `--help` is to be quick.
"""
