# The German day-ahead market of 2019. Every plant, store and series is read from ASSUME's German folder:
#   marketsim run germany-2019 --set data_dir=FOLDER
# docs/validation-germany.md says where that is published. "Calibrated" marks what was fitted to the odd months.
format: 1
description: Germany in 2019 by merit order with bidding agents, from ASSUME's data in data_dir
timezone: Europe/Berlin
start: 2019-01-01
days: 365
step_minutes: 60
seed: 1

clearing:
  method: merit-order
  price_cap: 3000
  price_floor: -500

import:
  format: assume
  source: $data_dir/
  timezone: Etc/GMT-1  # the files keep UTC+1 all year
  unit_fields:
    uranium: {availability: thermal_availability}
    lignite: {availability: thermal_availability}
    hard coal: {availability: thermal_availability}
    natural gas: {availability: thermal_availability}
    oil: {availability: thermal_availability}
    heat_extraction: {must_run: true}

strategies:
  - name: start-cost-aware
    must_run_value_per_mwh: heat_value
    scarcity_premium_per_mwh: 20  # calibrated
    scarcity_below_margin: 1.0  # calibrated
  - forecast-bids

policy:
  support:
    market_premium:
      scheme: fixed-premium
      units: [Wind Onshore, Wind Offshore, Solar, Hydro, Biomass]
      rate_per_mwh: 60  # an assumption: the renewables bid down to minus this
      funded_by: levy

series:
  # Calibrated: outages, maintenance and reserve duties leave 88% in mid-winter and 72% in mid-summer.
  thermal_availability: {offset: 0.88, sum: {summer: -0.16}}
  # Calibrated: a MWh of a heating plant's minimum load earns 60 EUR for its heat in mid-winter.
  heat_value: {offset: 60, sum: {summer: -60}}
  # A cosine over the year, a value a day: 0 on 15 January and 1 half a year later.
  summer:
    step_minutes: 1440
    values: [
      0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.01, 0.01,
      0.01, 0.01, 0.01, 0.01, 0.02, 0.02, 0.02, 0.02, 0.03, 0.03, 0.03, 0.04, 0.04, 0.04, 0.05, 0.05, 0.05,
      0.06, 0.06, 0.07, 0.07, 0.07, 0.08, 0.08, 0.09, 0.09, 0.1, 0.1, 0.11, 0.11, 0.12, 0.13, 0.13, 0.14,
      0.14, 0.15, 0.15, 0.16, 0.17, 0.17, 0.18, 0.19, 0.19, 0.2, 0.21, 0.21, 0.22, 0.23, 0.24, 0.24, 0.25,
      0.26, 0.27, 0.27, 0.28, 0.29, 0.3, 0.31, 0.31, 0.32, 0.33, 0.34, 0.35, 0.35, 0.36, 0.37, 0.38, 0.39,
      0.4, 0.4, 0.41, 0.42, 0.43, 0.44, 0.45, 0.45, 0.46, 0.47, 0.48, 0.49, 0.5, 0.51, 0.52, 0.52, 0.53,
      0.54, 0.55, 0.56, 0.57, 0.58, 0.58, 0.59, 0.6, 0.61, 0.62, 0.63, 0.63, 0.64, 0.65, 0.66, 0.67, 0.67,
      0.68, 0.69, 0.7, 0.71, 0.71, 0.72, 0.73, 0.74, 0.75, 0.75, 0.76, 0.77, 0.77, 0.78, 0.79, 0.8, 0.8,
      0.81, 0.82, 0.82, 0.83, 0.84, 0.84, 0.85, 0.85, 0.86, 0.87, 0.87, 0.88, 0.88, 0.89, 0.89, 0.9, 0.9,
      0.91, 0.91, 0.92, 0.92, 0.93, 0.93, 0.94, 0.94, 0.95, 0.95, 0.95, 0.96, 0.96, 0.96, 0.97, 0.97, 0.97,
      0.97, 0.98, 0.98, 0.98, 0.98, 0.99, 0.99, 0.99, 0.99, 0.99, 0.99, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
      1, 1, 1, 1, 0.99, 0.99, 0.99, 0.99, 0.99, 0.99, 0.98, 0.98, 0.98, 0.98, 0.97, 0.97, 0.97, 0.97, 0.96,
      0.96, 0.96, 0.95, 0.95, 0.95, 0.94, 0.94, 0.93, 0.93, 0.92, 0.92, 0.91, 0.91, 0.9, 0.9, 0.89, 0.89,
      0.88, 0.88, 0.87, 0.87, 0.86, 0.85, 0.85, 0.84, 0.84, 0.83, 0.82, 0.82, 0.81, 0.8, 0.8, 0.79, 0.78,
      0.77, 0.77, 0.76, 0.75, 0.75, 0.74, 0.73, 0.72, 0.71, 0.71, 0.7, 0.69, 0.68, 0.67, 0.67, 0.66, 0.65,
      0.64, 0.63, 0.63, 0.62, 0.61, 0.6, 0.59, 0.58, 0.58, 0.57, 0.56, 0.55, 0.54, 0.53, 0.52, 0.52, 0.51,
      0.5, 0.49, 0.48, 0.47, 0.46, 0.45, 0.45, 0.44, 0.43, 0.42, 0.41, 0.4, 0.4, 0.39, 0.38, 0.37, 0.36,
      0.35, 0.35, 0.34, 0.33, 0.32, 0.31, 0.31, 0.3, 0.29, 0.28, 0.27, 0.27, 0.26, 0.25, 0.24, 0.24, 0.23,
      0.22, 0.21, 0.21, 0.2, 0.19, 0.19, 0.18, 0.17, 0.17, 0.16, 0.15, 0.15, 0.14, 0.14, 0.13, 0.13, 0.12,
      0.11, 0.11, 0.1, 0.1, 0.09, 0.09, 0.08, 0.08, 0.07, 0.07, 0.07, 0.06, 0.06, 0.05, 0.05, 0.05, 0.04,
      0.04, 0.04, 0.03, 0.03, 0.03, 0.02, 0.02, 0.02, 0.02]
