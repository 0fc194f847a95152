"""The studies beside the closed loop: dispatch, elastic load, the game, and sweeps over all."""
