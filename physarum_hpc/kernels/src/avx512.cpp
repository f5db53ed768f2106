#include "vector_module.hpp"

PYBIND11_MODULE(_avx512, module) { bind_vector_code(module); }
