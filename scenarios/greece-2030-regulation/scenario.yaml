# A what-if: Greece keeps lignite plant in 2030, and the TSO stores its output to displace gas, oil and
# imports, after section 5.2 of Zafeirakis's thesis. The store's efficiency (80% in, 85% out) and its
# largest size are the thesis's. All else here is assumed. See docs/regulation.md.
format: 1
description: Greece in 2030 with 3 GW of lignite kept, and pumped hydro that the TSO runs to regulate
extends: greece-2030

fuels:
  lignite: {price_per_mwh: 5, co2_t_per_mwh: 0.41}

thermal:
  lignite_1: &lignite
    fuel: lignite
    max_mw: 600
    min_mw: 240
    efficiency: 0.41
    start_cost: 60000
    min_up_hours: 8
    min_down_hours: 6
    initial_on: true
  lignite_2: {<<: *lignite, efficiency: 0.39}
  lignite_3: {<<: *lignite, efficiency: 0.37}
  lignite_4: {<<: *lignite, efficiency: 0.36}
  lignite_5: {<<: *lignite, efficiency: 0.35}

storage:
  tso_store:
    owner: tso
    kind: pumped_hydro
    power_mw: 800
    energy_mwh: 5000
    round_trip_efficiency: 0.68

# For another aim: --set 'agents.tso.strategy={name: system-aim, aim: co2}'
agents:
  tso:
    strategy:
      name: regulation
      loading_limit: 0.9
      charge_hours: [0, 1, 2, 3, 4, 5]
      peak_hours: [18, 19, 20, 21, 22]
