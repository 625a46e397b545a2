"""The maths: NumPy and SciPy only, with no GNU Radio, no I/O and no clock. SI units."""
