"""The hubs' equilibrium under prices that rise with their purchases, after Sobhani et al."""
