# Germany, section 14a EnWG, module 3: module 1, and three prices by the time of day.
# For two quarters or more, the high one is at most twice the standard one, and the low one 10 to 40 % of it.
# Sources: BS Netz, www.bs-netz.de/privatkunden/reduzierung-des-netzentgeltes, and for the limits
# BET's summary of the regulator's ruling, bet-energie.de. Prices and hours are examples, in EUR.
# Simplified: as module 1. The levels are not fitted so that a standard profile pays the same.
tariff:
  method: spot
  network_charge_in_price: false
  charges:
    - {name: standing charge, type: fixed, price: 60, per: year}
    - {name: network energy, type: energy, price: 0.09}
    - {name: module 1, type: fixed, price: -135, per: year, only_with: [ev, heat_pump]}
    - name: module 3
      type: energy
      only_with: [ev, heat_pump]
      price:  # against the standard price
        default: 0
        rules:
          - {months: [10, 11, 12, 1, 2, 3], hours: ["17:00", "21:00"], value: 0.05}
          - {months: [10, 11, 12, 1, 2, 3], hours: ["00:00", "06:00"], value: -0.06}
