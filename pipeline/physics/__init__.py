"""Gas properties, critical flow and discharge coefficients: arrays in, arrays out, in SI units."""
