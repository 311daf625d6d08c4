"""A route through time: its driving, stays and energy. The kernels and the rehearsal's drivers keep their own."""
