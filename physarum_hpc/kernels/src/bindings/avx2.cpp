#include "vector_code.hpp"

PYBIND11_MODULE(_avx2, module) { bind_vector_code(module); }
