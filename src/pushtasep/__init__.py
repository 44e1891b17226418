"""The multispecies inhomogeneous t-PushTASEP with site capacity."""
