"""Likelihoods of each kind of data, for many parameter sets or simulated data sets at once."""
