"""Where options that a command's function never sees leave their values, in click's `Context.meta`."""

CONVENTIONS = "taktline.conventions"
