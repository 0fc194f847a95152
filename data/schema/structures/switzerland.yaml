# A Swiss dynamic tariff: set each day for the next, and dearer the higher the grid's load.
# Source: Groupe E's Vario, www.groupe-e.ch/fr/electricite/vario. Prices are examples, in EUR or CHF.
# Simplified: the straight line from load to price is ours. The load is the hubs' own baseline, where
# Groupe E forecasts its whole grid's. Every hub takes the tariff, which really is an option.
tariff:
  method: spot
  network_charge_in_price: false
  load_spread: 0.15
  charges:
    - {name: standing charge, type: fixed, price: 10, per: month}
    - {name: network energy, type: energy, price: 0.08}
