"""What has a formula on rings of any length: Z, densities and occupations."""
