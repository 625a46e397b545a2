"""A testbed without hardware: a UHD device, the air, and motes that run the C firmware."""
