# Three linked hubs over a winter week. All the series are synthetic, and all the sizes invented.
# After a change, try: hubtariff check scenario.yaml
format: 1
name: Three hubs (synthetic data)
start: 2025-01-13
days: 7
timezone: Europe/Zurich
step: 1h
currency: EUR

series:
  spot:    {file: synthetic_series.csv, column: price, unit: EUR/MWh}
  carbon:  {file: synthetic_series.csv, column: carbon, unit: g/kWh}
  outdoor: {file: synthetic_series.csv, column: temperature, unit: degC}
  sun:     {file: synthetic_series.csv, column: irradiance, unit: W/m2}
  school:  {file: synthetic_series.csv, column: school, unit: kW}
  clinic:  {file: synthetic_series.csv, column: clinic, unit: kW}
  flats:   {file: synthetic_series.csv, column: flats, unit: kW}

weather: {temperature: outdoor, irradiance: sun}

markets:
  electricity: {price: spot, carbon: carbon, network_charge: 0.14, feed_in: 0.08}

# alpha 0 passes on the cost; alpha 1 follows the carbon intensity alone.
tariff: {method: blend, alpha: 0.6}
control: {horizon: 24h}

hubs:
  school:
    devices:
      roof: {type: pv, peak_kw: 25}
      battery: {type: storage, carrier: electricity, capacity_kwh: 30, power_kw: 12,
                charge_efficiency: 0.94, discharge_efficiency: 0.94}
      heat_pump: {type: heat_pump, heat_kw: 40, cop: {carnot_fraction: 0.42, supply_c: 40}}
      rooms: {type: building, electricity_kw: school, heating_kw: 45, loss_kw_per_k: 0.9,
              air_kwh_per_k: 9, mass_kwh_per_k: 60, mass_coupling_kw_per_k: 8,
              solar_area_m2: 18, gains_kw: 2, initial_c: 21, window_kw_per_k: 2, blinds: 0.7}
  clinic:
    devices:
      roof: {type: pv, peak_kw: 35}
      battery: {type: storage, carrier: electricity, capacity_kwh: 50, power_kw: 18,
                charge_efficiency: 0.94, discharge_efficiency: 0.94}
      tank: {type: storage, carrier: heat, capacity_kwh: 100, power_kw: 25, loss_per_hour: 0.004,
             charge_efficiency: 0.97, discharge_efficiency: 0.97}
      heat_pump: {type: heat_pump, heat_kw: 50, cop: 3.7}
      wards: {type: building, electricity_kw: clinic, heating_kw: 55, loss_kw_per_k: 1.1,
              air_kwh_per_k: 11, mass_kwh_per_k: 80, mass_coupling_kw_per_k: 10,
              solar_area_m2: 20, gains_kw: 4, initial_c: 21, window_kw_per_k: 2.5, blinds: 0.7}
  flats:
    devices:
      heat_pump: {type: heat_pump, heat_kw: 24, cop: 3.0}
      homes: {type: building, electricity_kw: flats, heating_kw: 26, loss_kw_per_k: 0.55,
              air_kwh_per_k: 6, mass_kwh_per_k: 40, mass_coupling_kw_per_k: 5,
              solar_area_m2: 9, gains_kw: 1.5, initial_c: 21, window_kw_per_k: 1.2, blinds: 0.7}

links:
  - {hubs: [school, clinic], carrier: electricity, limit_kw: 15, efficiency: 0.99, fee: 0.015}
  - {hubs: [clinic, flats], carrier: electricity, limit_kw: 15, efficiency: 0.98, fee: 0.015}
  - {hubs: [school, clinic], carrier: heat, limit_kw: 12, distance_km: 0.3, loss_per_km: 0.15}
  - {hubs: [clinic, flats], carrier: heat, limit_kw: 12, distance_km: 0.5, loss_per_km: 0.15}
