"""The ways in which a force of infection may vary."""
