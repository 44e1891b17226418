"""What every group of methods shares."""

from pushtasep.lattice.parameters import Parameters


class Methods:
    """Holds the checked parameters, which a method hands to its engine."""

    __slots__ = ("_parameters",)
    _parameters: Parameters
