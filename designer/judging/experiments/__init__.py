"""The four experiments of Schepker, Denk, Kollmeier and Doclo (section 5), on any ATFs."""
