"""What a tariff bills besides its price per kWh: fees, peaks, further kWh and tax."""
