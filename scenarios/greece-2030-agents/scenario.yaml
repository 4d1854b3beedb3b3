# Every size, tariff and strategy here is an assumption, and the site's load is synthetic.
format: 1
description: Greece in 2030 with bidding storage, an industrial site and a feed-in tariff
extends: greece-2030-storage

series:
  # Two shifts, with a furnace in the morning and again in the evening.
  site_load:
    daily: true
    values: [60, 60, 60, 60, 60, 60, 100, 100, 140, 140, 100, 100, 100, 100, 100, 100, 100, 100, 140, 140, 100, 100, 60, 60]
  other_load: {sum: {demand: 1, site_load: -1}}

demand:
  load: {mw: other_load}
  site:
    mw: site_load
    owner: steelworks
    tariff: {plus_market_price: true, demand_charge_per_mw_month: 12000}

storage:
  # Valued near the price, its charge at midnight is a tie that the search breaks, and a week's cash profit jumps with it.
  battery: {end_value_per_mwh: 0}
  site_battery: {owner: steelworks, power_mw: 30, energy_mwh: 90, initial_charge_level: 0.5}
  merchant_battery: {owner: trader, power_mw: 300, energy_mwh: 600, cycling_cost_per_mwh: 2}

agents:
  steelworks:
    # The battery holds one peak, so it must refill between the two.
    strategy: {name: peak-shaving, limit_mw: 115, charge_hours: [0, 24]}
  trader:
    strategy: forecast-bids
    forecast: regression

policy:
  support:
    wind_tariff: {scheme: feed-in-tariff, units: [wind_old], rate_per_mwh: 90, funded_by: levy}
    solar_tariff: {scheme: feed-in-tariff, units: [solar_old, solar_new], rate_per_mwh: 60}
