"""Each kind of data, made ready for any shape of force."""
