# Five hubs whose purchases move the prices of electricity and gas, after Sobhani et al. (2020).
# Efficiencies, store sizes and the loads' proportions are the paper's. All else is invented.
format: 1
name: Five hubs in a game (invented data)
start: 2025-01-13
days: 1
currency: ct

markets:
  electricity: {price: 4, price_slope: 0.2, limit_kw: 20, carbon: 0.35}
  gas: {price: 3, price_slope: 0.05, carbon: 0.2}

game:
  signal: load                              # or price
  baseline_without: [chp, battery, tank]    # leaves the transformer and the boiler

# `power` is electricity behind the transformer. Stores are rated at the hub's side.
hubs:
  hub1:
    devices:
      appliances: {type: demand, carrier: power, power_kw: [
        4, 3.6, 3.4, 3.4, 3.6, 4.4, 6, 7.6, 8.4, 8.8, 9.6, 11,
        11.4, 10, 8.8, 8.4, 8.8, 9.8, 10.6, 10.2, 9, 7.6, 6, 4.8]}
      heating: {type: demand, carrier: heat, power_kw: [
        0.6, 0.5, 0.5, 0.5, 0.8, 2.2, 4.8, 5.6, 3.6, 2, 1.4, 1.4,
        1.6, 1.2, 1, 1, 1.2, 1.8, 2.8, 3.2, 2.6, 1.8, 1.2, 0.8]}
      <<: &plant
        transformer: {type: converter, input: electricity, outputs: {power: 0.99}}
        chp: {type: converter, input: gas, input_kw: 10, outputs: {power: 0.3, heat: 0.4}}
        boiler: {type: converter, input: gas, input_kw: 12, outputs: {heat: 0.75}}
        vent: {type: dump, carrier: heat}
      battery: {<<: &store {type: storage, initial: 0, charge_efficiency: 0.95,
                            discharge_efficiency: 0.95},
                carrier: power, capacity_kwh: 5,
                charge_kw: 1.315789, discharge_kw: 1.1875}
      tank: {<<: *store, carrier: heat, capacity_kwh: 4,
             charge_kw: 1.052632, discharge_kw: 0.95}
  hub2:
    devices:
      appliances: &small_appliances {type: demand, carrier: power, power_kw: [
        3.2, 2.88, 2.72, 2.72, 2.88, 3.52, 4.8, 6.08, 6.72, 7.04, 7.68, 8.8,
        9.12, 8, 7.04, 6.72, 7.04, 7.84, 8.48, 8.16, 7.2, 6.08, 4.8, 3.84]}
      heating: &small_heating {type: demand, carrier: heat, power_kw: [
        0.48, 0.4, 0.4, 0.4, 0.64, 1.76, 3.84, 4.48, 2.88, 1.6, 1.12, 1.12,
        1.28, 0.96, 0.8, 0.8, 0.96, 1.44, 2.24, 2.56, 2.08, 1.44, 0.96, 0.64]}
      <<: *plant
      battery: {<<: *store, carrier: power, capacity_kwh: 6,
                charge_kw: 1.578947, discharge_kw: 1.425}
  hub3:
    devices:
      appliances: &large_appliances {type: demand, carrier: power, power_kw: [
        4.8, 4.32, 4.08, 4.08, 4.32, 5.28, 7.2, 9.12, 10.08, 10.56, 11.52, 13.2,
        13.68, 12, 10.56, 10.08, 10.56, 11.76, 12.72, 12.24, 10.8, 9.12, 7.2, 5.76]}
      heating: &large_heating {type: demand, carrier: heat, power_kw: [
        0.72, 0.6, 0.6, 0.6, 0.96, 2.64, 5.76, 6.72, 4.32, 2.4, 1.68, 1.68,
        1.92, 1.44, 1.2, 1.2, 1.44, 2.16, 3.36, 3.84, 3.12, 2.16, 1.44, 0.96]}
      <<: *plant
      tank: {<<: *store, carrier: heat, capacity_kwh: 3,
             charge_kw: 0.7894737, discharge_kw: 0.7125}
  hub4:
    devices:
      appliances: *small_appliances
      heating: *small_heating
      <<: *plant
      battery: {<<: *store, carrier: power, capacity_kwh: 4.5,
                charge_kw: 1.184211, discharge_kw: 1.06875}
      tank: {<<: *store, carrier: heat, capacity_kwh: 3.5,
             charge_kw: 0.9210526, discharge_kw: 0.83125}
  hub5:
    devices:
      appliances: *large_appliances
      heating: *large_heating
      <<: *plant
      battery: {<<: *store, carrier: power, capacity_kwh: 4,
                charge_kw: 1.052632, discharge_kw: 0.95}
      tank: {<<: *store, carrier: heat, capacity_kwh: 4.5,
             charge_kw: 1.184211, discharge_kw: 1.06875}
