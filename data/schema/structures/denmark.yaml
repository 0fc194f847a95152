# Denmark's tariff model 3.0 for households: low, high and peak hours, priced by the season.
# Source: RAH Net, rahnet.dk/priser/tarifmodel/c-forbruger. Prices are examples, in EUR.
# Simplified: there is no transmission tariff or electricity tax, and no charge on exports.
tariff:
  method: spot
  network_charge_in_price: false
  charges:
    - {name: subscription, type: fixed, price: 6, per: month}
    - name: network energy
      type: energy
      price:
        default: 0.0225  # high, in summer
        rules:
          - {hours: ["00:00", "06:00"], value: 0.015}
          - {months: [10, 11, 12, 1, 2, 3], hours: ["17:00", "21:00"], value: 0.135}
          - {months: [10, 11, 12, 1, 2, 3], value: 0.045}
          - {hours: ["17:00", "21:00"], value: 0.06}
