# The Greek system of Psarros and Papathanassiou, with no new storage.
# "Paper" marks their figures. Everything else, and each row of the tables, is an assumption:
# see docs/bundled-scenarios.md. All profiles are synthetic.
format: 1
description: Greece in 2030 with no new storage, on synthetic profiles
timezone: Europe/Athens
start: 2030-01-01
days: 365
seed: 1

series:
  demand: {generate: load, annual_twh: 61.8, peak_mw: 11000}  # paper
  wind: {generate: wind, capacity_factor: 0.285}  # paper
  solar: {generate: solar, capacity_factor: 0.181}  # paper
  river: {generate: inflow, capacity_factor: 0.35}
  # Prices abroad follow the same load and sun.
  abroad: {sum: {demand: 0.004, solar: -35}, offset: 45}
  abroad_plus_5: {sum: {abroad: 1}, offset: 5}
  abroad_plus_20: {sum: {abroad: 1}, offset: 20}
  abroad_less_5: {sum: {abroad: 1}, offset: -5}
  abroad_less_25: {sum: {abroad: 1}, offset: -25}
  # Mandatory water in MWh a day: a tenth of full output over the year.
  water_hydro_01: {sum: {river: 3017}}
  water_hydro_02: {sum: {river: 2606}}
  water_hydro_03: {sum: {river: 2331}}
  water_hydro_04: {sum: {river: 2194}}
  water_hydro_05: {sum: {river: 2057}}
  water_hydro_06: {sum: {river: 1783}}
  water_hydro_07: {sum: {river: 1577}}
  water_hydro_08: {sum: {river: 1371}}
  water_hydro_09: {sum: {river: 1234}}
  water_hydro_10: {sum: {river: 1029}}
  water_open_loop_1: {sum: {river: 2640}}
  water_open_loop_2: {sum: {river: 2160}}

policy:
  co2_price: 31

# These prices move smoothly with the inputs, as comparisons of policies need: see docs/market-design.md.
clearing:
  pricing: relaxed-run

fuels:
  gas: {price_per_mwh: 32, co2_t_per_mwh: 0.202, imported_share: 1}
  oil: {price_per_mwh: 60, co2_t_per_mwh: 0.267, imported_share: 1}

demand:
  load: {mw: demand, owner: consumers}

# Paper: 7.5 GW at 65 to 90 EUR/MWh, and 0.5 GW at 120 to 250 EUR/MWh.
thermal: [combined_cycle.csv, open_cycle.csv]

# Paper: 2.8 GW without pumps, and 0.7 GW of open-loop pumped hydro.
hydro: hydro.csv

# Paper: every capacity, and which wind and PV can be curtailed.
renewables:
  wind_old: {fuel: wind, capacity_mw: 4000, availability: wind, curtailable_share: 0}
  wind_new: {fuel: wind, capacity_mw: 3000, availability: wind}
  solar_old: {fuel: solar, capacity_mw: 3500, availability: solar, curtailable_share: 0}
  solar_new: {fuel: solar, capacity_mw: 4200, availability: solar}
  run_of_river: {fuel: hydro, capacity_mw: 500, availability: river}
  biomass: {fuel: biomass, capacity_mw: 300, availability: 0.65}
  geothermal: {fuel: geothermal, capacity_mw: 100, availability: 0.8}
  solar_thermal: {fuel: solar, capacity_mw: 100, availability: solar}

demand_response:
  interruptible_load: {max_mw: 600, cost_per_mwh: 300, max_mwh_per_day: 2400}  # paper: 600 MW at 300

# Paper: five neighbours, with 2.1 GW in and 1.5 GW out in all.
# Each one's marginal plant burns gas. Only Bulgaria and Italy pay the CO2 price that Greece does.
borders:
  albania:
    co2_t_per_mwh: 0.37
    import_limit_mw: 250
    export_limit_mw: 200
    imports: [{mw: 125, price: abroad_plus_5}, {mw: 125, price: abroad_plus_20}]
    exports: [{mw: 100, price: abroad_less_5}, {mw: 100, price: abroad_less_25}]
  bulgaria:
    co2_t_per_mwh: 0.37
    prices_at_co2_price: 31
    import_limit_mw: 700
    export_limit_mw: 400
    imports: [{mw: 350, price: abroad_plus_5}, {mw: 350, price: abroad_plus_20}]
    exports: [{mw: 200, price: abroad_less_5}, {mw: 200, price: abroad_less_25}]
  italy:
    co2_t_per_mwh: 0.37
    prices_at_co2_price: 31
    import_limit_mw: 500
    export_limit_mw: 500
    imports: [{mw: 250, price: abroad_plus_5}, {mw: 250, price: abroad_plus_20}]
    exports: [{mw: 250, price: abroad_less_5}, {mw: 250, price: abroad_less_25}]
  north_macedonia:
    co2_t_per_mwh: 0.37
    import_limit_mw: 400
    export_limit_mw: 300
    imports: [{mw: 200, price: abroad_plus_5}, {mw: 200, price: abroad_plus_20}]
    exports: [{mw: 150, price: abroad_less_5}, {mw: 150, price: abroad_less_25}]
  turkey:
    co2_t_per_mwh: 0.37
    import_limit_mw: 250
    export_limit_mw: 100
    imports: [{mw: 125, price: abroad_plus_5}, {mw: 125, price: abroad_plus_20}]
    exports: [{mw: 50, price: abroad_less_5}, {mw: 50, price: abroad_less_25}]

# Paper: 60 MW of FCR, at most 1,000 and 500 MW of aFRR, and about 2,000 and 1,000 MW of mFRR.
reserves:
  fcr_up:
    direction: up
    requirement_mw: 60
    shortfall_price: 2000
    # A further MW is worth the penalty times the chance that it is called, if the need covers 99% of errors.
    demand_curve: &chance_of_use
      - {above_share: 0.2, price_share: 0.49}
      - {above_share: 0.4, price_share: 0.24}
      - {above_share: 0.6, price_share: 0.1}
      - {above_share: 0.8, price_share: 0.036}
  fcr_down: {direction: down, requirement_mw: 60, shortfall_price: 2000, demand_curve: *chance_of_use}
  afrr_up:
    {direction: up, demand_share: 0.03, renewable_share: 0.07, max_mw: 1000, shortfall_price: 1000, demand_curve: *chance_of_use}
  afrr_down:
    {direction: down, demand_share: 0.015, renewable_share: 0.035, max_mw: 500, shortfall_price: 1000, demand_curve: *chance_of_use}
  mfrr_up: {direction: up, requirement_mw: 2000, shortfall_price: 400, demand_curve: *chance_of_use}
  mfrr_down: {direction: down, requirement_mw: 1000, shortfall_price: 400, demand_curve: *chance_of_use}
