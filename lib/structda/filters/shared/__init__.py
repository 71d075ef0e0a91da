"""What the filters have in common: the loops over the rows, the scores and the rare cases."""
