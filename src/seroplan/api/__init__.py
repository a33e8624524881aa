"""The stages as functions: each resolves its defaults, says so, and hands over to the science."""
