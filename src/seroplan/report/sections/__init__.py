"""Each stage's answers, tables and methods."""
