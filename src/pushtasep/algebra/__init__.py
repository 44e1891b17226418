"""Number kinds, rational functions, t-analogues and oscillators."""
