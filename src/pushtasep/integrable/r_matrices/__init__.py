"""The R-matrices: by three-dimensional L-operators, in closed form, and by fusion."""

import lazy_loader

# Pickles of the first release look for these names here.
__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "matrices": ["RMatrix", "r_matrix", "s_matrix", "stochastic_r_matrix"],
        "columns": ["_closed_column", "_defined_column", "_r_column", "_stochastic_column"],
    },
)
