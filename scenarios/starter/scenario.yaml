# A small made-up system to edit. docs/scenario-fields.md explains every field.
format: 1
description: Four plants, wind, sun and a battery, on synthetic profiles
timezone: Europe/Athens
start: 2030-06-03
days: 7
seed: 1

series:
  # To use your own data: demand: {file: load.csv, column: Load}
  demand: {generate: load, annual_twh: 5.6, peak_mw: 1000}
  wind: {generate: wind, capacity_factor: 0.3}
  solar: {generate: solar, capacity_factor: 0.18}

fuels:
  coal: {price_per_mwh: 10, co2_t_per_mwh: 0.34}
  gas: {price_per_mwh: 35, co2_t_per_mwh: 0.2, imported_share: 1}

policy:
  co2_price: 50

demand:
  load: {mw: demand, owner: consumers}

thermal: thermal.csv

renewables:
  wind_farm: {fuel: wind, capacity_mw: 500, availability: wind}
  solar_park: {fuel: solar, capacity_mw: 400, availability: solar}

storage:
  battery: {power_mw: 100, energy_mwh: 200, cycling_cost_per_mwh: 2, reserve_mw: {spinning: 100}}

reserves:
  spinning:
    direction: up
    requirement_mw: 60
    # Each MW and hour that is missing costs this, but the last parts of the need are worth less.
    shortfall_price: 3000
    demand_curve: [{above_share: 0.6, price_share: 0.1}, {above_share: 0.8, price_share: 0.036}]

# These prices move smoothly with the inputs, as comparisons of policies need: see docs/market-design.md.
clearing:
  pricing: relaxed-run
