"""Immunity profiles, and the outbreaks that they allow."""
