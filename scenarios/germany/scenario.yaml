# The German day-ahead market from 2019 to 2025, with a dated fleet and one set of parameters:
#   marketsim run germany --set data_dir=FOLDER --start 2023-01-01 --days 365
# docs/validation-countries.md says where each file is published, and how the parameters were fitted.
format: 1
description: Germany in any period from 2019 to 2025, from public data in data_dir
start: 2024-01-01
days: 366
base_case: true

import:
  format: country
  source: $data_dir/
  country: DE
  years: [2019, 2025]
  files:
    - inputs_{year}.csv
    - EEX-ETF-D_gas_price_history.csv
    - CoalOld.csv
    - co2_price.csv
    - monthly_open.csv
    - capacity_by_year_DE.csv
    - conventional_power_plants_DE.csv
    - powerplants.csv.gz

# Chosen on 2021, 2023 and 2024 together. `marketsim init --country` starts every country from them.
parameters:
  coal_availability:
    {value: 0.79, low: 0.4, high: 1, meaning: "Share of the coal plant that is not out in mid-winter"}
  gas_availability:
    {value: 0.94, low: 0.4, high: 1, meaning: "Share of the gas plant that is not out in mid-winter"}
  gas_transport_cost:
    {value: 3.3, low: -5, high: 12, meaning: "What a plant pays for gas above the quoted price, in EUR/MWh"}
  heat_led_share:
    {value: 0.88, low: 0, high: 1, meaning: "Share of the heat-led capacity that must run in mid-winter"}
  ride_through_hours:
    {value: 9.2, low: 2, high: 24, meaning: "Length of the trough through which a unit stays on to save a start"}
  peak_mark_up:
    {value: 0.99, low: 0, high: 3, meaning: "Mark-up in % for each 1% of load by which an hour exceeds its day"}
  import_mark_up:
    {value: 0.57, low: 0, high: 1.5, meaning: "Mark-up in % for each 1% of load that is imported"}
  scarcity_mark_up:
    {value: 1.4, low: 0, high: 5, meaning: "Mark-up, as a share of cost, when nothing is spare at home"}
  suspended_stop_share:
    {value: 0.025, low: 0.01, high: 1, meaning: "Share of the output with suspended support that still stops below 0"}
