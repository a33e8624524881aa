"""The age-structured engine, and comparisons of policies on it."""
