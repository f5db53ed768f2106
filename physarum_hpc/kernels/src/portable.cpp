#include "vector_module.hpp"

PYBIND11_MODULE(_portable, module) { bind_vector_code(module); }
