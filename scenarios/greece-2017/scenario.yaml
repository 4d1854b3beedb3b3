# The Greek day-ahead market of 2017, for back-testing. The data is not bundled: give its folder with
# --set data_dir=FOLDER. docs/validation.md says where it is published, and how the values marked
# "calibrated" were found. No observed price or schedule is read.
format: 1
description: Greece, January to November 2017, for back-testing (needs data_dir)
timezone: Europe/Athens
start: 2017-01-01
days: 334

import:
  format: dispaset
  source: $data_dir/plants.csv
  timezone: Europe/Athens
  start: 2017-01-01
  days: 334
  co2_price: 5.8  # assumed
  available_mw: available.csv
  # The table has this combined-cycle gas plant as a lignite unit. It gets the values of its peers.
  corrections:
    MEGALOPOLI_V:
      {Fuel: GAS, Efficiency: 0.57, CO2Intensity: 0.44, StartUpCost: 15000, MinUpTime: 2, MinDownTime: 2}
  water:
    - {hours_per_day: 3, price: water_value}  # assumed size
    - {hours_per_day: last_water_hours, price: last_water_value}
  reserve_shares:  # assumed
    fcr: {lignite: 0.03, gas: 0.03}
    afrr_up: {gas: 0.45, hydro: 0.1}
    afrr_down: {gas: 0.45}

series:
  load: {file: $data_dir/market_inputs.csv, column: load_mw}
  renewables: {file: $data_dir/market_inputs.csv, column: renewables_mw, scale: 0.0002}
  mandatory_hydro: {file: $data_dir/market_inputs.csv, column: mandatory_hydro_mw, scale: 0.0003152585}
  net_imports: {file: $data_dir/market_inputs.csv, column: net_imports_mw}
  fcr: {file: $data_dir/market_inputs.csv, column: fcr_mw}
  afrr_up: {file: $data_dir/market_inputs.csv, column: afrr_up_mw}
  afrr_down: {file: $data_dir/market_inputs.csv, column: afrr_down_mw}
  published_lignite_price: {file: $data_dir/lignite.csv, day_first: true}
  published_gas_price: {file: $data_dir/ngas.csv, day_first: true}
  reservoir_level: {file: $data_dir/reservoirs.csv, column: Average, fill: previous}

  # Calibrated: the share of the cost of lignite that varies with output.
  lignite_price: {sum: {published_lignite_price: 0.76}}
  # Calibrated: delivery and variable upkeep, per MWh of gas.
  gas_price: {sum: {published_gas_price: 1}, offset: 8}
  # Calibrated: water is worth more the emptier the reservoirs are.
  water_value: {sum: {reservoir_level: -140}, offset: 144}
  last_water_value: {sum: {water_value: 1.5}}  # assumed
  # Calibrated: the fuller they are, the more hours of water stand behind the market.
  last_water_hours: {sum: {reservoir_level: 45}, offset: -13, at_least: 0}

  # Mandatory water takes its share of each plant's turbines.
  KREMASTA_availability: &less_mandatory {sum: {mandatory_hydro: -1}, at_least: 0}
  KASTRAKI_availability: *less_mandatory
  STRATOS1_availability: *less_mandatory
  ILARIONAS_availability: *less_mandatory
  POLYFYTO_availability: *less_mandatory
  SFIKIA_availability: *less_mandatory
  ASOMATA_availability: *less_mandatory
  THESAVROS_availability: *less_mandatory
  PLATANOVRYSI_availability: *less_mandatory
  POURNARI1_availability: *less_mandatory
  POURNARI2_availability: *less_mandatory
  P_AOOU_availability: *less_mandatory
  LADONAS_availability: *less_mandatory
  PLASTIRAS_availability: *less_mandatory
  EDESSAIOS_availability: *less_mandatory
  AGRAS_availability: *less_mandatory

# Calibrated: what thermal units add to their offers as spare capacity shrinks.
strategies: {name: scarcity, premium_per_mwh: 55, below_margin: 0.58}

clearing:  # assumed
  price_cap: 300
  price_floor: 0

fuels:
  lignite: {price_per_mwh: lignite_price}
  gas: {price_per_mwh: gas_price, imported_share: 1}

# Assumed: reserve is given up before load.
reserves:
  fcr: {direction: up, requirement_mw: fcr, shortfall_price: 200}
  afrr_up: {direction: up, requirement_mw: afrr_up, shortfall_price: 200}
  afrr_down: {direction: down, requirement_mw: afrr_down, shortfall_price: 200}

# Assumed: a lignite unit runs whenever it is available. One day's profit would never pay for its start.
thermal:
  AG_DIMITRIOS1: &base_load {must_run: true}
  AG_DIMITRIOS2: *base_load
  AG_DIMITRIOS3: *base_load
  AG_DIMITRIOS4: *base_load
  AG_DIMITRIOS5: *base_load
  KARDIA1: *base_load
  KARDIA2: *base_load
  KARDIA3: *base_load
  KARDIA4: *base_load
  MEGALOPOLI3: *base_load
  MEGALOPOLI4: *base_load
  AMYNDEO1: *base_load
  AMYNDEO2: *base_load
  MELITI: *base_load

demand:
  demand: {mw: load, owner: consumers}

# The capacities only undo the scale of the series. That of mandatory_hydro is the 16 plants' together.
renewables:
  renewables: {fuel: renewables, capacity_mw: 5000, availability: renewables}
  mandatory_hydro: {fuel: hydro, capacity_mw: 3172, availability: mandatory_hydro}

borders:
  net_imports:
    scheduled_import_mw: net_imports
    # Calibrated: the price below which trade and pumping take up a surplus. The size is assumed.
    exports: [{mw: 700, price: 46}]
