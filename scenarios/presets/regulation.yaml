# The sources that `marketsim study regulation` knows by name. Every figure is an assumption.
# CO2 is per MWh of electricity. A run folder or a table of plants replaces these with its own.
co2_t_per_mwh:
  {lignite: 1.3, coal: 0.9, oil: 0.75, gas: 0.44, nuclear: 0, hydro: 0, wind: 0, solar: 0, biomass: 0,
   geothermal: 0, renewables: 0}
imported_share: {gas: 1, oil: 1}
