"""Trade with markets that are not simulated."""
