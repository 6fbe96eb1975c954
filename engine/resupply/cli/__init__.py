"""Commands, study files and the regression check."""
