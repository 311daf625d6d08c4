"""The compiled code. Callers allocate every array; kernels only fill them."""
