"""What `Model` and `Estimate` call on: checks of arguments, covariances, diagnoses and plots."""
