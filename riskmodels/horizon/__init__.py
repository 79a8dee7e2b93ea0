"""Beyond one day: simulated paths, the VaR and ES of their sums, and expected variances."""
