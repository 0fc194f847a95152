"""What goes in and what comes out: the scenario, series, result files and examples."""
