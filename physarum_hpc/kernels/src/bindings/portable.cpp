#include "vector_code.hpp"

PYBIND11_MODULE(_portable, module) { bind_vector_code(module); }
