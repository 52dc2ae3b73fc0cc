"""The experiments and the claims of Nguyen et al. The one part that names built-in schemes."""
