# One hub that sells on what it buys, and customers who answer its prices, after Aghamohamadi
# et al. (2019). The converters' efficiencies are the paper's. All else is invented.
format: 1
name: A hub with elastic load (invented data)
start: 2025-01-13
days: 1
currency: ct

markets:
  electricity:
    price: [6, 6, 6, 6, 6, 6, 6, 6, 10, 10, 10, 10, 10, 10, 10, 15, 15, 15, 15, 15, 15, 15, 10, 10]
    limit_kw: 10
    carbon: 0.35
  gas: {price: 5, limit_kw: 8, carbon: 0.2}
  district_heat: {price: 5, limit_kw: 6, carbon: 0.15}

elastic:
  pricing: paper      # or cost_recovering
  smoothing: 0.01     # makes the battery's schedule, and so the prices, unique

# `power` is electricity behind the transformer.
hubs:
  hub:
    devices:
      transformer: {type: converter, input: electricity, outputs: {power: 0.98}}
      chp: {type: converter, input: gas, outputs: {power: 0.37, heat: 0.4}}
      exchanger: {type: converter, input: district_heat, outputs: {heat: 0.9}}
      battery: {type: storage, carrier: power, capacity_kwh: 4, power_kw: 1, initial: cyclic,
                charge_efficiency: 0.95, discharge_efficiency: 0.95}
      appliances:
        type: demand
        carrier: power
        power_kw: [2.8, 2.6, 2.5, 2.5, 2.6, 2.9, 3.3, 3.7, 4.0, 4.2, 4.3, 4.4,
                   4.3, 4.2, 4.2, 4.6, 5.0, 5.4, 5.6, 5.5, 5.1, 4.6, 3.8, 3.2]
        reference_price: 10
        elasticity:
          own: -0.1
          periods:
            valley: ["00:00", "08:00"]
            middle: [["08:00", "15:00"], ["22:00", "24:00"]]
            peak: ["15:00", "22:00"]
          cross: {valley: {middle: 0.01, peak: 0.012}, middle: {peak: 0.016}}
      heating:
        type: demand
        carrier: heat
        power_kw: [2.4, 2.4, 2.4, 2.4, 2.6, 3.0, 3.4, 3.4, 3.0, 2.6, 2.4, 2.2,
                   2.2, 2.2, 2.2, 2.4, 2.8, 3.2, 3.4, 3.4, 3.2, 3.0, 2.8, 2.6]
