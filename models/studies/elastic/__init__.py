"""Hub output prices and the load that answers them, after Aghamohamadi et al."""
