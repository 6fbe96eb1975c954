"""What every layer uses: arrays, checks on arguments, errors, compilation, random streams, safe writing, workers."""
