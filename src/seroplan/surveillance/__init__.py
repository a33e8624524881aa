"""Cases over time: their periods, ages, reporting and fade-outs, and the model calibrated to them."""
