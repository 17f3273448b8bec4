"""Starting fits: rough, direct and robust. The estimator does the rest."""
