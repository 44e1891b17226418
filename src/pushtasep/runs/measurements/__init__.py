"""What is measured on runs: profiles, heights, trajectories and correlations, and ensembles."""
