# Germany, section 14a EnWG, module 2: a controllable device pays 40 % of the price, on its own meter.
# Source: BS Netz, www.bs-netz.de/privatkunden/reduzierung-des-netzentgeltes. Prices are examples, in EUR.
# Simplified: every car and heat pump qualifies, and is never dimmed. Its meter lies behind the hub's,
# so it gets the rebate on own PV power too.
tariff:
  method: spot
  network_charge_in_price: false
  charges:
    - {name: standing charge, type: fixed, price: 60, per: year}
    - {name: network energy, type: energy, price: 0.09}
    - {name: module 2, type: energy, price: -0.054, devices: [ev, heat_pump]}
