// LaCAM (Okumura, 2023): brings every robot of a crowd to its goal, or finds that none can.
#pragma once

#include "budget.hpp"
#include "routing/distances.hpp"

namespace ses {

struct CrowdAnswer {
  // Routes of any cost, or none. Of two visits at a location, that of the earlier step comes first.
  Vector<int> offsets, locations, steps;
  int stuck = none;          // if there are no routes, a robot that was not brought home
  bool is_complete = false;  // whether every configuration was tried
};

// For a site without zones. It gives up when the budget ends, or at about half a gigabyte.
CrowdAnswer search_crowd(const LaneGraph& graph, Distances& distances, const Vector<int>& starts,
                         const Vector<int>& goals, Budget& budget);

}  // namespace ses
