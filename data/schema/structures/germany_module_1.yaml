# Germany, section 14a EnWG, module 1: a yearly rebate for having a controllable device.
# Source: BS Netz, www.bs-netz.de/privatkunden/reduzierung-des-netzentgeltes. Prices are examples, in EUR.
# Simplified: every car and heat pump qualifies, and no battery or cooler. The rebate may exceed the
# network bill. The operator never uses its right to dim the device to 4.2 kW.
tariff:
  method: spot
  network_charge_in_price: false
  charges:
    - {name: standing charge, type: fixed, price: 60, per: year}
    - {name: network energy, type: energy, price: 0.09}
    - {name: module 1, type: fixed, price: -135, per: year, only_with: [ev, heat_pump]}
