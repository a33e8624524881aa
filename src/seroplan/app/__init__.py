"""The local page. It edits a study and shows what the pipeline makes of it, and holds no science."""
