# Efficiencies, charge levels, least loads and reserve rules are those of Psarros and Papathanassiou.
# The number of machines, the pumped hydro's aFRR and the cycling cost are assumptions.
format: 1
description: Greece in 2030 with 500 MW of batteries and 1,000 MW of pumped hydro, run by the market
extends: greece-2030

storage:
  battery:
    power_mw: 500
    energy_mwh: 1000
    round_trip_efficiency: 0.8
    min_charge_level: 0.15
    max_charge_level: 0.95
    initial_charge_level: 0.5
    cycling_cost_per_mwh: 2
    reserve_mw: {fcr_up: 1000, fcr_down: 1000, afrr_up: 1000, afrr_down: 1000, mfrr_up: 1000, mfrr_down: 1000}
  pumped_hydro:
    kind: pumped_hydro
    power_mw: 1000
    energy_mwh: 6000
    units: 4
    round_trip_efficiency: 0.7
    initial_charge_level: 0.5
    min_charge_share: 0.25
    min_discharge_share: 0.1
    reserve_mw: {afrr_up: 500, afrr_down: 500, mfrr_up: 900, mfrr_down: 900}
