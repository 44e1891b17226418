"""The continuous-time simulator."""
