"""The closed loop. Each day: the hubs' flexibility, the operator's tariff, the hubs' MPC."""
