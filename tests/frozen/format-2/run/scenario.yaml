format: 1
name: frozen
currency: EUR
timezone: Europe/Athens
start: '2030-03-30'
days: 2
step_minutes: 60
seed: 3
fuels:
  coal:
    price_per_mwh: 10.0
    co2_t_per_mwh: 0.34
  gas:
    price_per_mwh: 35.0
    co2_t_per_mwh: 0.2
    imported_share: 1.0
reserves:
  spinning:
    direction: up
    requirement_mw: 12.0
    demand_curve:
    - above_share: 0.5
      price_share: 0.1
thermal:
  base:
    reserve_mw:
      spinning: 20.0
    reserve_cost_per_mw_h:
      spinning: 2.0
    fuel: coal
    max_mw: 100.0
    min_mw: 30.0
    efficiency: 0.4
    start_cost: 2000.0
    min_up_hours: 4.0
    initial_on: true
    initial_hours: 10000.0
    initial_mw: 61.2
  peaker:
    reserve_mw:
      spinning: 40.0
    reserve_cost_per_mw_h:
      spinning: 3.0
    fuel: gas
    max_mw: 80.0
    min_mw: 10.0
    efficiency: 0.5
    start_cost: 300.0
    min_up_hours: 1.0
    initial_on: false
    initial_hours: 10000.0
    initial_mw: 0.0
storage:
  battery:
    power_mw: 10.0
    energy_mwh: 20.0
    cycling_cost_per_mwh: 1.0
renewables:
  farm:
    fuel: wind
    capacity_mw: 60.0
    availability: wind
demand:
  town:
    mw: load
borders:
  abroad:
    imports:
    - mw: 10.0
      price: 70.0
    co2_t_per_mwh: 0.4
    prices_at_co2_price: 20.0
description: Two synthetic days, the second of 23 hours
forecast:
  name: naive
agents:
  battery:
    strategy:
    - name: back-to-back
  peaker:
    strategy:
    - name: mark-up
policy:
  co2_price: 30.0
  support:
    premium:
      scheme: fixed-premium
      units:
      - farm
      rate_per_mwh: 15.0
      funded_by: levy
clearing:
  method: exact
  pricing: relaxed-run
  price_cap: 4000.0
  value_of_lost_load: 4000.0
  price_floor: -500.0
  look_ahead_hours: 0
  gap: 0.0
  effort: 1
  solver: highs
  reserve_prices: {}
  rules:
    wind_limit: 0.5
    base_fuels:
    - lignite
    - coal
    - nuclear
    solar_fuels:
    - solar
    - pv
    wind_fuels:
    - wind
indices:
  spike_price: 75.0
series:
  load:
    file: series.parquet
    column: load
  wind:
    file: series.parquet
    column: wind
