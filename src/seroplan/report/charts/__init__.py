"""Each stage's charts. Altair is slow to import, so these load only when something is drawn."""
