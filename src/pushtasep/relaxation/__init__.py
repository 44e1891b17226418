"""The approach to stationarity: time evolution, spectra and fluctuations."""
