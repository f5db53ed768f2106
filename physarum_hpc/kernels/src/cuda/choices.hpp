// The names among which a study's constants choose, and what its formulas are made of.
#pragma once
#include "../model/functions.hpp"
#include "../model/model.hpp"

enum class Combination { each_column, listed_pairs, all_pairs };
enum class Filter { living, disparity, threshold, on_host };
