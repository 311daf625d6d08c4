"""How kernels are compiled and cached, and the containers that they use."""
