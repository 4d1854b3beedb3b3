"""The steps from a file to a series. `marketsim.readers.series` is the way in."""
