"""A study's result and a run's last state, in memory."""
