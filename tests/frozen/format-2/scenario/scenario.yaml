# Never edit this folder: it stands for the files that users already have. All of it is synthetic.
format: 1
name: frozen
description: Two synthetic days, the second of 23 hours
timezone: Europe/Athens
start: 2030-03-30
days: 2
seed: 3

series:
  load: {file: load.csv, column: Load}
  wind: {values: [0.85, 0.6, 0.3, 0.15], daily: true}

fuels:
  coal: {price_per_mwh: 10, co2_t_per_mwh: 0.34}
  gas: {price_per_mwh: 35, co2_t_per_mwh: 0.2, imported_share: 1}

demand:
  town: {mw: load}
thermal: plants.csv
renewables:
  farm: {fuel: wind, capacity_mw: 60, availability: wind}
storage:
  battery: {power_mw: 10, energy_mwh: 20, cycling_cost_per_mwh: 1}
borders:
  abroad: {imports: [{mw: 10, price: 70}], co2_t_per_mwh: 0.4, prices_at_co2_price: 20}
reserves:
  spinning: {direction: up, requirement_mw: 12, demand_curve: [{above_share: 0.5, price_share: 0.1}]}

forecast: naive
agents:
  battery: {strategy: back-to-back}
  peaker: {strategy: mark-up}

policy:
  co2_price: 30
  support:
    premium: {scheme: fixed-premium, units: [farm], rate_per_mwh: 15, funded_by: levy}

clearing: {method: exact, gap: 0, pricing: relaxed-run}
