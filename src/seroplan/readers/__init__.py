"""Files and DataFrames to core values: the only code that knows encodings and column names."""
