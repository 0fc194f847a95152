# Flanders' capacity tariff: each month's highest quarter hour, and at least 2.5 kW.
# Sources: Fluvius, www.fluvius.be/nl/veelgestelde-vragen/capaciteitstarief-gezinnen-kleine-ondernemingen,
# and for the minimum nl.wikibooks.org/wiki/Energietransitie/Capaciteitstarief. Prices are examples, in EUR.
# Simplified: each month pays for its own peak, where the real bill spreads it over twelve months.
# There is no ceiling per kWh.
tariff:
  method: spot
  network_charge_in_price: false
  charges:
    - {name: capacity, type: demand, price_per_kw: 3.4, per: month, interval: 15min, minimum_kw: 2.5}
    - {name: network energy, type: energy, price: 0.04}
