# Three hubs with generators, CHP units and shiftable loads, after Dzobo and Xia (2017).
# The numbers are those of the paper's Tables II to VII, with the corrections and assumptions that
# docs/method/generators.md lists. Each kW here stands for one of the paper's MW. There is no PV.
format: 1
name: Generators and shiftable loads, after Dzobo and Xia
currency: mu
start: 2026-01-12
days: 1

dispatch: {cost_weight: 0.5, coordination: central, demand_response: true}

links:
  - {hubs: [hub1, hub2]}
  - {hubs: [hub1, hub3]}
  - {hubs: [hub2, hub3]}

hubs:
  hub1:
    load_price:
      [0.4088, 0.4088, 0.4088, 0.4088, 0.4088, 0.6413, 0.6413, 0.9293, 0.9293, 0.9293, 0.6413, 0.6413,
       0.6413, 0.6413, 0.6413, 0.6413, 0.6413, 0.6413, 0.9293, 0.9293, 0.6413, 0.6413, 0.4088, 0.4088]
    devices:
      G1: {type: generator, min_kw: 100, max_kw: 500, ramp_up_kw: 80, ramp_down_kw: 120,
        efficiency: 0.98, cost: [200, 38.5397, 0.007], emission: [13.8593, 0.32767, 0.00419]}
      G2: {type: generator, min_kw: 50, max_kw: 200, ramp_up_kw: 50, ramp_down_kw: 90,
        efficiency: 0.98, cost: [1450.7045, 38.2704, 0.0095], emission: [330.0056, 0.32767, 0.00419]}
      G3: {type: generator, min_kw: 80, max_kw: 300, ramp_up_kw: 65, ramp_down_kw: 100,
        efficiency: 0.98, cost: [1450.7045, 38.3055, 0.009], emission: [330.0056, -0.54551, 0.00683]}
      fixed: {type: demand, power_kw:
        [300, 300, 300, 300, 300, 300, 300, 300, 300, 300, 300, 400,
         400, 400, 400, 400, 300, 300, 300, 400, 400, 400, 300, 300]}
      load3: {type: flexible_load, window: ["00:00", "24:00"], energy_kwh: 200, max_kw: 50}
      load4: {type: flexible_load, window: ["20:00", "09:00"], energy_kwh: 550, max_kw: 150}
      load5: {type: flexible_load, window: ["19:00", "08:00"], energy_kwh: 400, max_kw: 100}
      load6: {type: block_load, window: ["07:00", "20:00"], pattern_kw: [50, 50, 50]}
      load7: {type: block_load, window: ["15:00", "22:00"], pattern_kw: [150, 150, 150, 150]}
  hub2:
    load_price:
      [0.3979, 0.3979, 0.3979, 0.3979, 0.3979, 0.6272, 0.6272, 0.9112, 0.9112, 0.9112, 0.6272, 0.6272,
       0.6272, 0.6272, 0.6272, 0.6272, 0.6272, 0.6272, 0.9112, 0.9112, 0.6272, 0.6272, 0.3979, 0.3979]
    devices:
      G1: {type: generator, min_kw: 73, max_kw: 340, ramp_up_kw: 80, ramp_down_kw: 80,
        efficiency: 0.98, cost: [1469.4026, 40.3965, 0.0328], emission: [360.0012, 0.32767, 0.00419]}
      G2: {type: generator, min_kw: 63, max_kw: 300, ramp_up_kw: 50, ramp_down_kw: 50,
        efficiency: 0.98, cost: [200, 38.3055, 0.00354], emission: [11, -0.51116, 0.00461]}
      G3: {type: generator, min_kw: 20, max_kw: 130, ramp_up_kw: 30, ramp_down_kw: 30,
        efficiency: 0.98, cost: [220, 36.5104, 0.0121], emission: [42.8955, -0.51116, 0.00461]}
      G4: {type: generator, min_kw: 10, max_kw: 55, ramp_up_kw: 30, ramp_down_kw: 30,
        efficiency: 0.98, cost: [200, 40.5407, 0.009], emission: [40.2669, -0.51116, 0.00683]}
      CHP1: {type: chp, efficiency: 0.96, ramp_up_kw: 70, ramp_down_kw: 70,
        region: [[247, 0], [215, 180], [81, 104.8], [98.8, 0]],
        cost: {constant: 220, power: 10.5, power2: 0.00345}}
      heat: {type: demand, carrier: heat, power_kw:
        [162, 152, 163, 140, 125, 153, 129, 133, 136, 160, 111, 145,
         178, 151, 163, 150, 121, 121, 69, 132, 123, 84, 75, 100]}
      fixed: {type: demand, power_kw:
        [400, 400, 400, 400, 400, 400, 400, 450, 400, 510, 510, 740,
         590, 590, 480, 530, 530, 450, 450, 450, 400, 400, 400, 400]}
      load5: {type: flexible_load, window: ["07:00", "20:00"], energy_kwh: 800, max_kw: 300}
      load6: {type: flexible_load, window: ["00:00", "24:00"], energy_kwh: 350,
        min_kw: [20, 20, 20, 20, 20, 20, 0, 0, 0, 0, 0, 0,
                 0, 0, 0, 0, 0, 0, 0, 0, 50, 50, 50, 50],
        max_kw: [50, 50, 50, 50, 50, 50, 0, 0, 0, 0, 0, 0,
                 0, 0, 0, 0, 0, 0, 0, 0, 100, 100, 100, 100]}
      load7: {type: block_load, window: ["07:00", "20:00"], pattern_kw: [50, 50, 50]}
      load8: {type: block_load, window: ["20:00", "03:00"], pattern_kw: [150, 150, 150, 150]}
  hub3:
    load_price:
      [0.3853, 0.3853, 0.3853, 0.3853, 0.3853, 0.6073, 0.6073, 0.8825, 0.8825, 0.8825, 0.6073, 0.6073,
       0.6073, 0.6073, 0.6073, 0.6073, 0.6073, 0.6073, 0.8825, 0.8825, 0.6073, 0.6073, 0.3853, 0.3853]
    devices:
      G1: {type: generator, min_kw: 100, max_kw: 500, ramp_up_kw: 80, ramp_down_kw: 120,
        efficiency: 0.98, cost: [190, 38.5397, 0.007], emission: [42.8955, 0.32767, 0.00419]}
      G2: {type: generator, min_kw: 50, max_kw: 200, ramp_up_kw: 50, ramp_down_kw: 90,
        efficiency: 0.98, cost: [1455.6056, 38.2704, 0.0095], emission: [350.0056, 0.32767, 0.00419]}
      G3: {type: generator, min_kw: 135, max_kw: 470, ramp_up_kw: 80, ramp_down_kw: 80,
        efficiency: 0.98, cost: [220, 38.5397, 0.009], emission: [40.2669, -0.54551, 0.00683]}
      G4: {type: generator, min_kw: 57, max_kw: 160, ramp_up_kw: 50, ramp_down_kw: 50,
        efficiency: 0.98, cost: [240, 39.5804, 0.009], emission: [13.8593, -0.51116, 0.00683]}
      CHP2: {type: chp, efficiency: 0.96, ramp_up_kw: 50, ramp_down_kw: 50,
        region: [[125.8, 0], [125.8, 32.4], [110.2, 135.6], [40, 75], [45.1, 0]],
        cost: {constant: 240, power: 13.8593, power2: 0.0265}}
      heat: {type: demand, carrier: heat, power_kw:
        [125, 132, 103, 130, 134, 63, 89, 102, 112, 115, 120, 123,
         119, 125, 126, 125, 127, 102, 115, 109, 102, 84, 75, 60]}
      fixed: {type: demand, power_kw:
        [550, 550, 550, 550, 550, 550, 500, 500, 500, 600, 600, 600,
         600, 600, 600, 600, 600, 570, 570, 570, 550, 550, 550, 550]}
      load3: {type: flexible_load, window: ["06:00", "16:00"], energy_kwh: 300, max_kw: 100,
        min_kw: 50, may_pause: true}
      load4: {type: block_load, window: ["08:00", "20:00"], pattern_kw: [150, 150, 150, 150, 150, 150]}
      load6: {type: block_load, window: ["21:00", "03:00"], pattern_kw: [150, 150, 150, 150, 150, 150]}
      load7: {type: flexible_load, window: ["20:00", "06:00"], energy_kwh: 700, max_kw: 250,
        min_kw: 100, may_pause: true}
      load8: {type: block_load, window: ["20:00", "06:00"], pattern_kw: [100, 0, 0, 0, 0, 50]}
