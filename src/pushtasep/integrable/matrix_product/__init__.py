"""Corner transfer matrices, their traces, and Macdonald polynomials."""
