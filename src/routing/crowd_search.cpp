#include "routing/crowd_search.hpp"

#include <deque>
#include <map>
#include <numeric>

#include "routing/crowd_step.hpp"

namespace ses {
namespace {

constexpr unsigned returns_between_restarts = 500;
constexpr std::int64_t most_words = 1 << 27, words_a_node = 50;

// Where one more robot must go, beside those that the constraint `before` binds.
struct Constraint {
  int before;
  int location;
};

struct Node {
  const Configuration* configuration;
  const Node* before;
  Vector<int> steps_away;  // For each robot, since it was last at its goal.
  Vector<int> order;       // The robots, from the most urgent.
  Vector<Constraint> constraints{{none, none}};
  int tried = 0;
};

class CrowdSearch {
 public:
  CrowdSearch(const LaneGraph& graph, const Vector<int>& goals, Vector<const Vector<int>*> to_goals)
      : graph_(graph), goals_(goals), to_goals_(to_goals), step_(graph, to_goals, random_) {}

  CrowdAnswer run(const Configuration& starts, Budget& budget) {
    far_first_.resize(starts.count());
    std::iota(far_first_.begin(), far_first_.end(), 0);
    std::stable_sort(far_first_.begin(), far_first_.end(), [&](int one, int other) {
      return (*to_goals_[one])[starts[one]] > (*to_goals_[other])[starts[other]];
    });
    Vector<Node*> stack{reach(starts, nullptr)};
    while (!stack.empty() && words_ < most_words && !budget.is_over()) {
      Node& node = *stack.back();
      if (*node.configuration == goals_) return routes_to(node);
      if (node.tried == node.constraints.count()) {
        stack.pop_back();
        continue;
      }
      budget.spend(goals_.count());
      if (step_.take(*node.configuration, node.order, next_forced(node))) {
        stack.push_back(reach(step_.next(), &node));
      }
    }
    return {{}, {}, {}, stuck_, stack.empty()};
  }

 private:
  // The next locations of the most urgent robots. Each such choice leads to those of one more.
  Vector<int> next_forced(Node& node) {
    Vector<int> forced;
    const int own = node.tried++;
    for (int at = own; at > 0; at = node.constraints[at].before) {
      forced.push_back(node.constraints[at].location);
    }
    std::reverse(forced.begin(), forced.end());
    if (forced.count() == goals_.count()) return forced;
    const int here = (*node.configuration)[node.order[forced.count()]];
    const int first = node.constraints.count();
    node.constraints.push_back({own, here});
    for (const Lane& lane : graph_.out_of(here)) {
      node.constraints.push_back({own, lane.head});
      const auto count = static_cast<unsigned>(node.constraints.count() - first);
      std::swap(node.constraints.back(),
                node.constraints[first + static_cast<int>(random_() % count)]);
      words_ += 4;
    }
    return forced;
  }

  Node* reach(const Configuration& configuration, const Node* before) {
    const auto [seen, is_new] = seen_.try_emplace(configuration);
    if (!is_new) return random_() % returns_between_restarts ? seen->second : &nodes_.front();
    Vector<int> steps_away(goals_.count()), order = far_first_;
    int away = 0;
    for (int robot = 0; robot < goals_.count(); ++robot) {
      if (configuration[robot] == goals_[robot]) continue;
      steps_away[robot] = 1 + (before ? before->steps_away[robot] : 0);
      ++away;
    }
    std::stable_sort(order.begin(), order.end(),
                     [&](int one, int other) { return steps_away[one] > steps_away[other]; });
    if (away && away < fewest_away_) fewest_away_ = away, stuck_ = order[0];
    words_ += words_a_node + 3 * goals_.count();
    nodes_.push_back({&seen->first, before, std::move(steps_away), std::move(order)});
    return seen->second = &nodes_.back();
  }

  CrowdAnswer routes_to(const Node& last) const {
    Vector<const Configuration*> history;
    for (const Node* node = &last; node; node = node->before)
      history.push_back(node->configuration);
    std::reverse(history.begin(), history.end());
    CrowdAnswer answer{{0}, {}, {}};
    for (int robot = 0; robot < goals_.count(); ++robot) {
      for (int step = 0; step < history.count(); ++step) {
        if (step && (*history[step])[robot] == answer.locations.back()) continue;
        answer.locations.push_back((*history[step])[robot]);
        answer.steps.push_back(step);
      }
      answer.offsets.push_back(answer.locations.count());
    }
    return answer;
  }

  const LaneGraph& graph_;
  const Configuration& goals_;
  Vector<const Vector<int>*> to_goals_;
  std::mt19937 random_{0};
  CrowdStep step_;
  Vector<int> far_first_;
  std::deque<Node> nodes_;
  std::map<Configuration, Node*> seen_;
  std::int64_t words_ = 0;
  int fewest_away_ = forever, stuck_ = 0;
};

}  // namespace

CrowdAnswer search_crowd(const LaneGraph& graph, Distances& distances, const Vector<int>& starts,
                         const Vector<int>& goals, Budget& budget) {
  Vector<const Vector<int>*> to_goals;
  for (const int goal : goals) to_goals.push_back(&distances.to(goal));
  return CrowdSearch(graph, goals, std::move(to_goals)).run(starts, budget);
}

}  // namespace ses
