"""Immutable values that every stage shares."""
