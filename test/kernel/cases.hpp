// Seeded situations on a square grid.
#pragma once

#include "graph/stpg.hpp"

namespace ses::test {

struct Size {
  int robots;
  int side;
  int steps;
};

struct Case {
  Routes routes;
  Situation situation;
};

// Random walks, with revisits and robots that never move. By seed, durations are equal or not,
// robots are released ahead or not, delays are short or very long, and there are zones or not.
Case random_case(unsigned seed, Size size);

}  // namespace ses::test
