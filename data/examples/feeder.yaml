# 24 homes in three streets, behind a transformer of 100 kVA. The grid and the customers are
# invented, and the prices, the weather and the drivers are synthetic.
# Try: hubtariff sweep scenario.yaml --vary tariff.method=spot,banded
#      hubtariff sweep scenario.yaml --vary control.responding_share=0,0.25,0.5,0.75,1
format: 1
name: Feeder (synthetic data)
start: 2025-01-13
days: 7
timezone: Europe/Zurich
step: 15min
currency: EUR

grid: {file: grid.json, power_factor: 0.97, voltage_pu: [0.9, 1.1]}

series:
  spot:   {file: synthetic_series.csv, column: price, unit: EUR/MWh}
  carbon: {file: synthetic_series.csv, column: carbon, unit: g/kWh}
  sun:    {file: synthetic_series.csv, column: irradiance, unit: W/m2}

weather: {irradiance: sun}

markets:
  electricity: {price: spot, carbon: carbon, network_charge: 0.14, feed_in: 0.08}

# Each customer minds only their own bill, and learns the next day's prices at 15:00.
# The carbon price and the surcharge count with `method: banded`.
tariff: {method: spot, published: "15:00", carbon_price: 0.6, band_surcharge: 0.3}
control: {coordination: separate, replan: news}

customers: {file: customers.csv}

templates:
  home:
    bus: $bus
    series:
      household: {profile: h25, annual_kwh: $annual_kwh}
    devices:
      load: {type: demand, power_kw: household}
      car: {when: $km_per_year, type: ev, charge_kw: 11, sessions: {km_per_year: $km_per_year}}
      roof: {when: $pv_kw, type: pv, peak_kw: $pv_kw}
      battery: {when: $battery_kwh, type: storage, carrier: electricity, capacity_kwh: $battery_kwh,
                power_kw: 5, charge_efficiency: 0.95, discharge_efficiency: 0.95}
