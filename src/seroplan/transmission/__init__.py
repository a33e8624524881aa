"""Who acquires infection from whom, R0 and the coverage that eliminates an infection."""
