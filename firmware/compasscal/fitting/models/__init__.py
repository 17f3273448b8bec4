"""What each kind of reading says about the unknowns, as residuals and slopes for the estimator."""
