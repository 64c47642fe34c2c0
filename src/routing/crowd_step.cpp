#include "routing/crowd_step.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace ses {
namespace {

// Keeps the recursion shallow. A longer push is still found, by forcing it.
constexpr int longest_push = 200;

}  // namespace

bool CrowdStep::take(const Configuration& now, const Vector<int>& order,
                     const Vector<int>& forced) {
  now_ = now;
  next_.assign(now.count(), none);
  for (int robot = 0; robot < now.count(); ++robot) occupants_[now[robot]] = robot;
  bool is_possible = true;
  for (int turn = 0; is_possible && turn < order.count(); ++turn) {
    const int robot = order[turn];
    is_possible =
        turn < forced.count() ? claim(robot, forced[turn]) : next_[robot] != none || move(robot, 0);
  }
  for (int robot = 0; robot < now.count(); ++robot) {
    occupants_[now[robot]] = none;
    if (next_[robot] != none) is_taken_[next_[robot]] = false;
  }
  return is_possible;
}

bool CrowdStep::move(int robot, int depth) {
  const int here = now_[robot];
  Vector<std::tuple<int, bool, std::mt19937::result_type, int>> choices;
  const auto offer = [&](int location) {
    if (distance(robot, location) == forever) return;
    choices.emplace_back(distance(robot, location), occupants_[location] != none, random_(),
                         location);
  };
  offer(here);
  for (const Lane& lane : graph_.out_of(here)) offer(lane.head);
  std::sort(choices.begin(), choices.end());
  const int partner = choices.empty() ? none : partner_of(robot, std::get<3>(choices[0]));
  if (partner != none) std::reverse(choices.begin(), choices.end());
  for (int choice = 0; choice < choices.count() && depth < longest_push; ++choice) {
    const int location = std::get<3>(choices[choice]), other = occupants_[location];
    if (!claim(robot, location)) continue;
    if (other != none && next_[other] == none && !move(other, depth + 1)) continue;
    const bool pulls = partner != none && choice == 0 && next_[partner] == none;
    if (pulls && graph_.between(now_[partner], here)) claim(partner, here);
    return true;
  }
  next_[robot] = here;
  is_taken_[here] = true;
  return false;
}

bool CrowdStep::claim(int robot, int location) {
  if (is_taken_[location]) return false;
  // Following the robots that move ahead of this one must not lead back to it.
  for (int ahead = location, other; (other = occupants_[ahead]) != none && other != robot;) {
    if (next_[other] == none || next_[other] == ahead) break;
    if ((ahead = next_[other]) == now_[robot]) return false;
  }
  next_[robot] = location;
  is_taken_[location] = true;
  return true;
}

// The robot with which this one must change places, by backing out to a junction.
int CrowdStep::partner_of(int robot, int best) const {
  const int here = now_[robot], ahead = occupants_[best];
  if (best == here) return none;
  if (ahead != none && next_[ahead] == none && blocks(robot, ahead, here, best)) {
    return has_junction(best, here) ? ahead : none;
  }
  for (const Lane& lane : graph_.out_of(here)) {
    const int behind = occupants_[lane.head];
    if (behind != none && lane.head != best && blocks(behind, robot, here, best)) {
      return has_junction(best, here) ? behind : none;
    }
  }
  return none;
}

// Whether pushing on along a corridor would leave the two in the wrong order.
bool CrowdStep::blocks(int pusher, int pushed, int back, int front) const {
  while (distance(pusher, front) < distance(pusher, back)) {
    const Exits onward = exits(back, front);
    if (onward.count > 1) return false;
    if (onward.count == 0) break;
    back = std::exchange(front, onward.first);
  }
  return distance(pushed, back) < distance(pushed, front) &&
         (distance(pusher, back) == 0 || distance(pusher, front) < distance(pusher, back));
}

bool CrowdStep::has_junction(int back, int front) const {
  for (int origin = back, steps = 0; front != origin && steps < graph_.locations(); ++steps) {
    const Exits onward = exits(back, front);
    if (onward.count != 1) return onward.count > 1;
    back = std::exchange(front, onward.first);
  }
  return false;
}

// The ways on from `front`. A dead end in which a robot has arrived is none.
CrowdStep::Exits CrowdStep::exits(int back, int front) const {
  Exits found;
  for (const Lane& lane : graph_.out_of(front)) {
    const LaneGraph::Lanes onward = graph_.out_of(lane.head);
    const int robot = occupants_[lane.head];
    const bool is_full =
        onward.last - onward.first == 1 && robot != none && distance(robot, lane.head) == 0;
    if (lane.head != back && !is_full && found.count++ == 0) found.first = lane.head;
  }
  return found;
}

}  // namespace ses
