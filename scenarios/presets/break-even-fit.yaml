# Table 3.5 of Zafeirakis's thesis on storage dispatch strategies, in euros of 2010.
common:
  autonomy_days: 5
  power_efficiency: 0.9
  lifetime_years: 25
  depreciation_years: 25
  discount_rate: 0.08
  price_growth: 0.05
  input_price_growth: 0.04
  upkeep_growth: 0.02
  fuel_price_growth: 0.05
  avoided_depreciation_share: 0.05
  net_tax_rate: 0.15
  power_premium_per_mwh: 0
  co2_price: 15

cost_case:
  low: {output_mw: 300, wind_price_per_mwh: 40, grid_price_per_mwh: 30}
  high: {output_mw: 50, wind_price_per_mwh: 60, grid_price_per_mwh: 40}

technology:
  phs:
    common: {depth_of_discharge: 0.85, round_trip_efficiency: 0.70, fuel_cost_per_mwh: 0}
    low: {cost_per_kwh: 20, cost_per_kw: 550, upkeep_share: 0.02}
    high: {cost_per_kwh: 100, cost_per_kw: 1100, upkeep_share: 0.03}
  caes:
    common: {depth_of_discharge: 0.65, round_trip_efficiency: 0.85}
    low: {cost_per_kwh: 5, cost_per_kw: 350, upkeep_share: 0.025, fuel_cost_per_mwh: 24}
    high: {cost_per_kwh: 40, cost_per_kw: 550, upkeep_share: 0.035, fuel_cost_per_mwh: 54}

replaces:
  gas-turbine:
    common:
      peaker_fuel_price_per_t: 600
      peaker_efficiency: 0.40
      peaker_fuel_mj_per_kg: 50
      peaker_other_cost_per_mwh: 50
      peaker_depreciation_per_mwh: 20
    phs: {avoided_co2_kg_per_mwh: 550, avoided_external_cost_per_mwh: 9.4}
    caes: {avoided_co2_kg_per_mwh: 285, avoided_external_cost_per_mwh: 4.7}
  oil:
    common:
      peaker_fuel_price_per_t: 715
      peaker_efficiency: 0.35
      peaker_fuel_mj_per_kg: 46
      peaker_other_cost_per_mwh: 50
      peaker_depreciation_per_mwh: 20
    phs: {avoided_co2_kg_per_mwh: 650, avoided_external_cost_per_mwh: 15.8}
    caes: {avoided_co2_kg_per_mwh: 385, avoided_external_cost_per_mwh: 11.4}
  hydro:
    common: {peaker_other_cost_per_mwh: 25, peaker_depreciation_per_mwh: 50}
    phs: {avoided_co2_kg_per_mwh: 0, avoided_external_cost_per_mwh: -0.16}
    caes: {avoided_co2_kg_per_mwh: -265, avoided_external_cost_per_mwh: -4.6}
