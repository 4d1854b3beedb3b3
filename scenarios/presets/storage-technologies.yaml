# Storage technologies of chapter 2 of Zafeirakis's thesis on dispatch strategies for energy storage.
# Each figure is [value, basis]. The basis is its source, or begins with "assumption".
# That chapter gives most of its ranges only as charts, so most figures here are assumptions: replace them
# with a quote before you judge an investment. Money is in EUR of each source's year.
# Sources: Zafeirakis, "Design, Modelling and Valuation of Innovative Dispatch Strategies for Energy Storage
# Systems"; Psarros and Papathanassiou, "Electricity storage requirements to support the transition towards
# high renewable penetration levels".

pumped-hydro:
  kind: pumped_hydro
  round_trip_efficiency: [0.77, "Zafeirakis, Table 3.1"]
  depth_of_discharge: [1, "Zafeirakis, Table 3.1, whose cost is for the usable capacity"]
  self_discharge_per_day: [0, "assumption: losses are minimal (Zafeirakis, 2.3.2)"]
  hours: [8, "assumption"]
  energy_cost_per_kwh: [55.05, "Zafeirakis, Table 3.1 and eq. 3.6, 15 EUR/m3 at a head of 100 m"]
  input_cost_per_kw: [500, "Zafeirakis, Table 3.1"]
  output_cost_per_kw: [500, "Zafeirakis, Table 3.1"]
  maintenance_share: [0.05, "Zafeirakis, Table 3.1"]
  life_years: [30, "Zafeirakis, Table 3.1"]

compressed-air:
  kind: compressed_air
  round_trip_efficiency: [1.25, "Zafeirakis, Table 3.1"]
  depth_of_discharge: [1, "Zafeirakis, Table 3.1, whose cost is for the usable capacity"]
  self_discharge_per_day: [0, "assumption: losses are minimal (Zafeirakis, 2.3.2)"]
  hours: [8, "assumption"]
  fuel_mwh_per_mwh: [1.25, "Zafeirakis, Table 3.1"]
  fuel_price_per_mwh: [30, "Zafeirakis, Table 3.1"]
  energy_cost_per_kwh: [20, "Zafeirakis, Table 3.1"]
  input_cost_per_kw: [400, "Zafeirakis, Table 3.1"]
  output_cost_per_kw: [400, "Zafeirakis, Table 3.1"]
  maintenance_share: [0.05, "Zafeirakis, Table 3.1"]
  life_years: [30, "Zafeirakis, Table 3.1"]

lithium-ion:
  round_trip_efficiency: [0.85, "Zafeirakis, 3.2, for a battery"]
  depth_of_discharge: [1, "assumption: the cost is for the usable capacity"]
  self_discharge_per_day: [0, "assumption: too small to matter over a day"]
  hours: [2, "assumption"]
  energy_cost_per_kwh: [140, "Psarros and Papathanassiou, Table B.5"]
  converter_cost_per_kw: [250, "Psarros and Papathanassiou, Table B.5"]
  maintenance_share: [0.025, "Psarros and Papathanassiou, Table B.5"]
  life_years: [12, "assumption: the whole plant lasts as long as the cells in Psarros and Papathanassiou, Table B.5"]

lead-acid:
  round_trip_efficiency: [0.75, "assumption"]
  depth_of_discharge: [0.5, "Zafeirakis, 2.3.4"]
  self_discharge_per_day: [0.002, "assumption"]
  hours: [4, "assumption"]
  energy_cost_per_kwh: [200, "assumption"]
  converter_cost_per_kw: [250, "assumption"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [8, "assumption: within 15 years (Zafeirakis, 2.3.4)"]
  cycle_life: [1500, "assumption"]

nickel-cadmium:
  round_trip_efficiency: [0.7, "assumption"]
  depth_of_discharge: [0.8, "Zafeirakis, 2.3.4, for modern batteries"]
  self_discharge_per_day: [0.004, "assumption"]
  hours: [2, "assumption"]
  energy_cost_per_kwh: [600, "assumption"]
  converter_cost_per_kw: [400, "assumption"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [15, "assumption: within 15 years (Zafeirakis, 2.3.4)"]
  cycle_life: [2500, "assumption"]

sodium-sulphur:
  round_trip_efficiency: [0.85, "assumption: above 80% (Zafeirakis, 2.3.6)"]
  depth_of_discharge: [0.8, "Zafeirakis, 2.3.4, for modern batteries"]
  self_discharge_per_day: [0, "Zafeirakis, 2.3.2"]
  hours: [6, "assumption"]
  energy_cost_per_kwh: [300, "assumption"]
  converter_cost_per_kw: [300, "assumption"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [15, "assumption: within 15 years (Zafeirakis, 2.3.4)"]
  cycle_life: [4500, "assumption"]

vanadium-flow:
  round_trip_efficiency: [0.75, "assumption"]
  depth_of_discharge: [1, "assumption: more than 70% of the capacity can be drawn (Zafeirakis, 2.3.6)"]
  self_discharge_per_day: [0.001, "assumption: within about 5% a month (Zafeirakis, 2.3.2)"]
  hours: [6, "assumption"]
  energy_cost_per_kwh: [300, "assumption"]
  converter_cost_per_kw: [800, "assumption"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [15, "assumption: within 15 years (Zafeirakis, 2.3.4)"]
  cycle_life: [10000, "assumption"]

zinc-bromine:
  round_trip_efficiency: [0.7, "assumption"]
  depth_of_discharge: [1, "assumption: more than 70% of the capacity can be drawn (Zafeirakis, 2.3.6)"]
  self_discharge_per_day: [0.001, "assumption: within about 5% a month (Zafeirakis, 2.3.2)"]
  hours: [4, "assumption"]
  energy_cost_per_kwh: [300, "assumption"]
  converter_cost_per_kw: [600, "assumption"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [10, "assumption: within 15 years (Zafeirakis, 2.3.4)"]
  cycle_life: [2500, "assumption"]

polysulphide-bromide:
  round_trip_efficiency: [0.65, "assumption"]
  depth_of_discharge: [1, "assumption: more than 70% of the capacity can be drawn (Zafeirakis, 2.3.6)"]
  self_discharge_per_day: [0.001, "assumption: within about 5% a month (Zafeirakis, 2.3.2)"]
  hours: [8, "assumption"]
  energy_cost_per_kwh: [200, "assumption"]
  converter_cost_per_kw: [900, "assumption"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [15, "assumption: within 15 years (Zafeirakis, 2.3.4)"]

metal-air:
  round_trip_efficiency: [0.45, "assumption: below 50% (Zafeirakis, 2.3.6)"]
  depth_of_discharge: [0.8, "Zafeirakis, 2.3.4, for modern batteries"]
  self_discharge_per_day: [0.001, "assumption: within about 5% a month (Zafeirakis, 2.3.2)"]
  hours: [10, "assumption"]
  energy_cost_per_kwh: [60, "assumption"]
  converter_cost_per_kw: [250, "assumption: under 400 EUR/kW (Zafeirakis, 2.3.5)"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [5, "assumption: within 15 years (Zafeirakis, 2.3.4)"]
  cycle_life: [500, "assumption"]

hydrogen:
  round_trip_efficiency: [0.35, "assumption: below 50% (Zafeirakis, 2.3.6)"]
  depth_of_discharge: [0.9, "assumption"]
  self_discharge_per_day: [0, "assumption"]
  hours: [48, "assumption"]
  energy_cost_per_kwh: [10, "assumption"]
  input_cost_per_kw: [800, "assumption"]
  output_cost_per_kw: [1500, "assumption"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [15, "assumption: within 15 years (Zafeirakis, 2.3.4)"]

flywheel:
  round_trip_efficiency: [0.88, "assumption: above 80% (Zafeirakis, 2.3.6)"]
  depth_of_discharge: [0.9, "assumption"]
  self_discharge_per_day: [0.9, "assumption: it may empty within a day (Zafeirakis, 2.3.2)"]
  hours: [0.25, "assumption"]
  energy_cost_per_kwh: [3000, "assumption"]
  converter_cost_per_kw: [300, "assumption: under 400 EUR/kW (Zafeirakis, 2.3.5)"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [15, "assumption"]
  cycle_life: [45000, "assumption: 2,500 to 3,500 cycles a year (Zafeirakis, 2.3.4)"]

supercapacitor:
  round_trip_efficiency: [0.92, "assumption: above 80% (Zafeirakis, 2.3.6)"]
  depth_of_discharge: [0.75, "assumption"]
  self_discharge_per_day: [0.2, "assumption: above 30% a month (Zafeirakis, 2.3.2)"]
  hours: [0.01, "assumption"]
  energy_cost_per_kwh: [8000, "assumption"]
  converter_cost_per_kw: [200, "assumption: under 400 EUR/kW (Zafeirakis, 2.3.5)"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [20, "assumption: 20 years can be exceeded (Zafeirakis, 2.3.4)"]
  cycle_life: [60000, "assumption: 2,500 to 3,500 cycles a year (Zafeirakis, 2.3.4)"]

smes:
  round_trip_efficiency: [0.92, "assumption: above 80% (Zafeirakis, 2.3.6)"]
  depth_of_discharge: [0.9, "assumption"]
  self_discharge_per_day: [0.12, "assumption"]
  hours: [0.01, "assumption"]
  energy_cost_per_kwh: [8000, "assumption"]
  converter_cost_per_kw: [300, "assumption: under 400 EUR/kW (Zafeirakis, 2.3.5)"]
  maintenance_share: [0.025, "assumption: as for lithium-ion"]
  life_years: [20, "assumption: 20 years can be exceeded (Zafeirakis, 2.3.4)"]
  cycle_life: [60000, "assumption: 2,500 to 3,500 cycles a year (Zafeirakis, 2.3.4)"]
