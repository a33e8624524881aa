"""The papers' tables and main figures, recomputed. Printed values are typed in, with their sources."""
