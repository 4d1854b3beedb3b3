# Tables 4 and 5 and section 3 of Brijs and others, on the role of storage in generation expansion.
# Their base, mid, peak and high-peak plants are nuclear, coal, ccgt and ocgt here.
# The paper gives no sustain_minutes and no emissions: those are assumptions, as are the synthetic shapes.
synthetic_load:  # a mean of 9,539 MW
  {annual_twh: 83.56164, peak_mw: 13110, country: BE, latitude: 50.6, mean_temperature_c: 10.5,
   seasonal_swing_c: 7.5, heating_per_c: 0.015, cooling_per_c: 0.005}

generators:
  nuclear:
    {cost_per_kw: 5000, lifetime_years: 50, fixed_cost_per_kw_year: 43, fuel_cost_per_mwh: 10, cost_per_mwh: 5,
     ramp_cost_per_mw: 1.3, start_cost_per_mw: 200, unit_mw: 400, min_load: 0.5, ramp_per_hour: 0.33,
     ramp_per_minute: 0.03, min_up_hours: 24, min_down_hours: 24}
  coal:
    {cost_per_kw: 1700, lifetime_years: 35, fixed_cost_per_kw_year: 34, fuel_cost_per_mwh: 26, cost_per_mwh: 10,
     ramp_cost_per_mw: 1.3, start_cost_per_mw: 50, unit_mw: 300, min_load: 0.5, ramp_per_hour: 0.5,
     ramp_per_minute: 0.04, min_up_hours: 6, min_down_hours: 4, co2_t_per_mwh: 0.8}
  ccgt:
    {cost_per_kw: 855, lifetime_years: 25, fixed_cost_per_kw_year: 21, fuel_cost_per_mwh: 43, cost_per_mwh: 10,
     ramp_cost_per_mw: 0.7, start_cost_per_mw: 37, unit_mw: 200, min_load: 0.5, ramp_per_hour: 0.8,
     ramp_per_minute: 0.06, min_up_hours: 4, min_down_hours: 1, co2_t_per_mwh: 0.35}
  ocgt:
    {cost_per_kw: 486, lifetime_years: 15, fixed_cost_per_kw_year: 12, fuel_cost_per_mwh: 66, cost_per_mwh: 10,
     ramp_cost_per_mw: 0.3, start_cost_per_mw: 25, unit_mw: 100, min_load: 0.1, ramp_per_hour: 1,
     ramp_per_minute: 0.1, min_up_hours: 1, min_down_hours: 1, co2_t_per_mwh: 0.55}

renewables:  # 1,054, 2,046 and 3,600 full-load hours
  solar:
    {cost_per_kw: 895, lifetime_years: 25, fixed_cost_per_kw_year: 13,
     reserve_need: {afrr_up: 0.01, mfrr_up: 0.12},
     synthetic: {generate: solar, capacity_factor: 0.12032, latitude: 50.6, longitude: 4.5, tilt_degrees: 35,
                 winter_cloud: 0.75, summer_cloud: 0.45}}
  wind_onshore:
    {cost_per_kw: 1270, lifetime_years: 30, fixed_cost_per_kw_year: 27,
     reserve_need: {afrr_up: 0.02, mfrr_up: 0.15},
     synthetic: {generate: wind, capacity_factor: 0.23356, january_boost: 0.2, august_boost: 0}}
  wind_offshore:
    {cost_per_kw: 2600, lifetime_years: 30, fixed_cost_per_kw_year: 80,
     reserve_need: {afrr_up: 0.05, mfrr_up: 0.33},
     synthetic: {generate: wind, capacity_factor: 0.41096, january_boost: 0.2, august_boost: 0}}

# Equation 1 pays for charging and discharging power apart, and Table 4 gives both the same cost. So
# cost_per_kw is twice its 100 and 375. docs/validation.md has the other reading.
storage:
  battery:
    {cost_per_kw: 200, cost_per_kwh: 300, lifetime_years: 15, cycle_life: 3000, unit_mw: 10, ramp_per_minute: 1,
     round_trip_efficiency: 0.9025}  # 95% each way
  pumped_hydro:
    {cost_per_kw: 750, cost_per_kwh: 50, lifetime_years: 50, unit_mw: 100, min_load: 0.3, min_charge_load: 0.7,
     ramp_per_minute: 0.5, round_trip_efficiency: 0.7569}  # 87% each way

reserves:
  fcr_up: {direction: up, need_mw: 100, response_minutes: 0.5, sustain_minutes: 15}
  fcr_down: {direction: down, need_mw: 100, response_minutes: 0.5, sustain_minutes: 15}
  afrr_up: {direction: up, need_mw: 157, response_minutes: 7.5, sustain_minutes: 60}
  afrr_down: {direction: down, need_mw: 157, response_minutes: 7.5, sustain_minutes: 60}
  mfrr_up: {direction: up, need_mw: 843, response_minutes: 15, sustain_minutes: 120}
  mfrr_down: {direction: down, need_mw: 843, response_minutes: 15, sustain_minutes: 120}

# Changes to `storage`. The cases no-storage and as-given, the paper's reference and scenario 1, always exist.
storage_cases:
  limited-phs:  # scenario 2
    pumped_hydro: {max_mwh: 8700}
  cheap-battery:  # scenario 3
    pumped_hydro: {max_mwh: 8700}
    battery: {cost_per_kwh: 150}
