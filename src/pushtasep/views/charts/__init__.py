"""Pictures with axes: currents, profiles, spectra and space-time diagrams."""
