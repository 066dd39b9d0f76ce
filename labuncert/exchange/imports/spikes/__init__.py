"""Reading a file of spiked results: its names, its levels, and whether it holds recoveries."""
