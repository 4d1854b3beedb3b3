# What a country's scenario assumes where its files say nothing. Each entry has its source, or its reason.

thermal:
  source: >-
    Assumed. Efficiencies are those of an old and a new plant, and CO2 is the fuel's usual factor. Minimum
    loads are low because a unit may stand for several machines. The heat-led shares and the start costs
    were chosen on Germany's 2021, 2023 and 2024
  technologies:
    # efficiency: of a plant of 1970 and one of 2020. A start's cost and fuel: per MW. heat_led: share of the capacity.
    lignite: {efficiency: [0.35, 0.45], co2_t_per_mwh: 0.40, cost_per_mwh: 2, min_share: 0.25, start_cost: 38, start_fuel_mwh: 1.25, min_hours: 6, heat_led: 0.28}
    hard_coal: {efficiency: [0.36, 0.47], co2_t_per_mwh: 0.34, cost_per_mwh: 3, min_share: 0.25, start_cost: 34, start_fuel_mwh: 0.8, min_hours: 4, heat_led: 0.15}
    gas: {efficiency: [0.42, 0.60], co2_t_per_mwh: 0.20, cost_per_mwh: 2, min_share: 0.20, start_cost: 15, start_fuel_mwh: 0.25, min_hours: 2, heat_led: 0.14}
    oil: {efficiency: [0.28, 0.36], co2_t_per_mwh: 0.27, cost_per_mwh: 5, min_share: 0, start_cost: 0, start_fuel_mwh: 0, min_hours: 0, heat_led: 0}
  open_cycle: {efficiency: [0.30, 0.40], share: 0.33}  # of the gas units that no list names

given_output:
  source: Assumed, per MWh of electricity. They change profits and emissions, and no price
  technologies:
    nuclear: {cost_per_mwh: 10, co2_t_per_mwh: 0}
    cogeneration: {cost_per_mwh: 40, co2_t_per_mwh: 0.3}
    waste: {cost_per_mwh: 0, co2_t_per_mwh: 0.3}
    other: {cost_per_mwh: 30, co2_t_per_mwh: 0.6}

prices:
  source: >-
    Yearly means. Gas, oil and 2025's coal: World Bank commodity prices at the ECB's exchange rates. Other
    coal and CO2: rounded means of exchange quotes, and assumed for 2025's CO2. Lignite: the assumed cost of
    mining one more tonne
  # In EUR per MWh of fuel, and for CO2 per tonne.
  by_year:
    2019: {gas: 14.6, hard_coal: 7.2, oil: 33.6, lignite: 2, co2: 26}
    2020: {gas: 9.6, hard_coal: 6.2, oil: 21.8, lignite: 2, co2: 25}
    2021: {gas: 47.1, hard_coal: 14.6, oil: 35.1, lignite: 2, co2: 54}
    2022: {gas: 132.1, hard_coal: 39.7, oil: 55.8, lignite: 2, co2: 81}
    2023: {gas: 41.4, hard_coal: 16.9, oil: 45.0, lignite: 2, co2: 85}
    2024: {gas: 34.6, hard_coal: 14.9, oil: 43.9, lignite: 2, co2: 67}
    2025: {gas: 36.4, hard_coal: 12.1, oil: 36.1, lignite: 2, co2: 75}

storage:
  source: >-
    Assumed. The rest of the pumped hydro holds reserves or is out, and most batteries are in homes.
    The cycling costs stand for what a store gives up in other markets, and were chosen on Germany's prices
  pumped_hydro: {market_share: 0.5, hours: 10, round_trip_efficiency: [0.8, 0.77, 0.74], cycling_cost_per_mwh: [0, 25, 70]}
  battery: {market_share: 0.05, hours: 2, round_trip_efficiency: [0.88], cycling_cost_per_mwh: [60]}

countries:
  DE:
    source: Assumed, from the timetable of the coal exit and the return of reserve plants from 2022 to 2024
    # The MW that may bid, from each date on. The published capacity includes plants that are held in reserve.
    market_mw:
      lignite: {2019-01-01: 19100, 2019-10-01: 18100, 2021-01-01: 17800, 2022-01-01: 16700, 2022-10-01: 18500, 2023-07-01: 16600, 2023-10-01: 18500, 2024-04-01: 15100, 2025-01-01: 14800}
      hard_coal: {2019-01-01: 20400, 2020-06-01: 21400, 2021-01-01: 16600, 2021-12-01: 14700, 2022-10-01: 18200, 2024-04-01: 10500, 2025-01-01: 9500}
    # Only where no file states them. Many German gas plants are missing from the reported output.
    installed_mw:
      gas: {2019-01-01: 30000, 2023-01-01: 36000}
      pumped_hydro: {2019-01-01: 9700}
