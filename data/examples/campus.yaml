# A campus with part-load curves on a winter day, after Almassalkhi and Towle.
# The curves, limits and prices are the paper's. It prints no loads, so the loads and the tariff's
# hours are synthetic. Each kW stands for one of the paper's pu. See docs/method/campus.md.
format: 1
name: Campus with part-load curves (synthetic loads)
currency: mu
start: 2026-01-12
days: 1
grid_carrier: grid

solver: {gap: 0.005}

markets:
  gas: {price: 0.1727, carbon: 1}  # so an emission cap is a cap on gas
  grid:
    price:
      [0.7919, 0.7919, 0.7919, 0.7919, 0.7919, 0.7919, 1.1546, 1.1546, 1.1546, 1.1546, 1.1546, 1.1546,
       1.1546, 1.1546, 1.1546, 1.1546, 1.1546, 1.1546, 1.1546, 1.1546, 1.1546, 1.1546, 0.7919, 0.7919]

hubs:
  campus:
    devices:
      lights: {type: demand, power_kw:
        [0.733494, 0.708519, 0.7, 0.708519, 0.733494, 0.773223, 0.825, 0.885295, 0.95, 1.014705, 1.075, 1.126777,
         1.166506, 1.191481, 1.2, 1.191481, 1.166506, 1.126777, 1.075, 1.014705, 0.95, 0.885295, 0.825, 0.773223]}
      heating: {type: demand, carrier: steam, power_kw:
        [3.418827, 3.6, 3.781173, 3.95, 4.094975, 4.206218, 4.276148, 4.3, 4.276148, 4.206218, 4.094975, 3.95,
         3.781173, 3.6, 3.418827, 3.25, 3.105025, 2.993782, 2.923852, 2.9, 2.923852, 2.993782, 3.105025, 3.25]}
      cooling: {type: demand, carrier: cooling, power_kw:
        [0.173223, 0.133494, 0.108519, 0.1, 0.108519, 0.133494, 0.173223, 0.225, 0.285295, 0.35, 0.414705, 0.475,
         0.526777, 0.566506, 0.591481, 0.6, 0.591481, 0.566506, 0.526777, 0.475, 0.414705, 0.35, 0.285295, 0.225]}
      transformer: {type: converter, input: grid, outputs: {electricity: 0.92}}
      B1: {type: converter, input: gas, output_limit_kw: {steam: 1.142},
        outputs: {steam: {polynomial: [0, 0.267, 0.89, -0.357]}}}
      B2: {type: converter, input: gas, output_limit_kw: {steam: 1.142},
        outputs: {steam: {polynomial: [0, 0.26166, 0.8722, -0.34986]}}}
      B3: {type: converter, input: gas, output_limit_kw: {steam: 1.142},
        outputs: {steam: {polynomial: [0, 0.25632, 0.8544, -0.34272]}}}
      B4: {type: converter, input: gas, output_limit_kw: {steam: 1.142},
        outputs: {steam: {polynomial: [0, 0.25365, 0.8455, -0.33915]}}}
      B5: {type: converter, input: gas, output_limit_kw: {steam: 1.782},
        outputs: {steam: {polynomial: [0, 0.267, 0.587, -0.155]}}}
      C1: {type: converter, input: steam, output_limit_kw: {cooling: 0.492},
        outputs: {cooling: {polynomial: [0, 0.779, 19.518, -100.78, 139.07]}}}
      C2: {type: converter, input: steam, output_limit_kw: {cooling: 0.492},
        outputs: {cooling: {polynomial: [0, 0.74005, 18.5421, -95.741, 132.1165]}}}
      # The base system ends here. These three augment it.
      C3: {type: converter, input: electricity, output_limit_kw: {cooling: 0.528},
        outputs: {cooling: {polynomial: [0, -1.017, 400.05, -3952.77]}}}
      CHP: {type: converter, input: gas, output_limit_kw: {electricity: 0.55},
        outputs: {electricity: {polynomial: [0, 0.08, 0.1629]}, steam: 0.4}}
      cold_store: {type: storage, carrier: cooling, capacity_kwh: 4, power_kw: 0.5,
        charge_efficiency: 0.99, discharge_efficiency: 0.95, initial: cyclic}
