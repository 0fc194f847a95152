# Norway's capacity steps: by the mean of the three highest hours of the month, on three different days.
# Sources: Elvia, www.elvia.no/nettleie/alt-om-nettleiepriser/priser-ny-nettleiemodell, and Glitre Nett,
# www.glitrenett.no/kunde/nettleie-og-priser/nettleiepriser-privatkunde. Prices are examples, in EUR.
# Simplified: the steps above 50 kW are one, and the energy price has no season, holiday or levy.
tariff:
  method: spot
  network_charge_in_price: false
  charges:
    - name: capacity
      type: capacity_steps
      per: month
      interval: 1h
      peaks: 3
      steps: [[0, 11], [2, 17], [5, 27], [10, 37], [15, 47], [20, 57], [25, 110], [50, 170]]
    - name: network energy
      type: energy
      price:
        default: 0.037
        rules: [{days: [mon, tue, wed, thu, fri], hours: ["06:00", "22:00"], value: 0.044}]
