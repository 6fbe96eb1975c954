"""What to build first: the appraisal of options, and the search for the best set of measures."""
