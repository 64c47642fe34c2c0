// The kernel's tests, without Python, for the sanitizers. An argument multiplies the seeds.
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <random>
#include <stdexcept>

#include "heuristics/neighbourhoods.hpp"
#include "heuristics/openings.hpp"
#include "judge.hpp"
#include "routing.hpp"

namespace ses::test {
namespace {

constexpr double no_limit = std::numeric_limits<double>::infinity();
constexpr Size tiny{4, 4, 9}, middling{14, 9, 30}, hard{18, 9, 40}, large{80, 24, 120};

Answer solve(const Case& given, double time_limit_s = no_limit) {
  Budget budget(time_limit_s, {});
  return Search(given.routes).solve(given.situation, budget);
}

// The search's parts, to be driven in ways that the search itself takes only on hard cases.
class Parts {
 public:
  explicit Parts(const Case& given) : given_(given), stpg_(given.routes), finder_(stpg_) {
    stpg_.load(given.situation);
    finder_.reset();
    best = stpg_.current();
  }

  Workspace workspace() { return {stpg_, finder_, budget, best}; }
  Relaxation whole() {
    return Relaxation(workspace(), [](Pair) { return true; });
  }

  void expect_best_sound(Cost lower_bound) {
    Answer answer{given_.situation.order, best, stpg_.current().cost, lower_bound};
    finder_.adopt(best);
    finder_.write_order(answer.order);
    expect_sound(given_, answer);
  }

  Budget budget{no_limit, {}};
  Schedule best;

 private:
  const Case& given_;
  Stpg stpg_;
  ClashFinder finder_;
};

// Interrupts the proof again and again, and changes its method at random.
void expect_every_route_to(const Case& given, Cost optimum, unsigned seed, int share) {
  Parts parts(given);
  Relaxation whole = parts.whole();
  Neighbourhoods neighbourhoods(parts.workspace());
  std::mt19937 random(seed);
  for (bool is_done = false; !is_done; share += share / 8 + 1) {
    const auto move = random() % 8;
    if (move == 0) whole.forget_cores();
    if (move == 1) neighbourhoods.search();
    parts.budget.allow(share);
    if (move == 2) parts.whole().dive();
    is_done = move == 3 || move == 4 ? whole.descend() : whole.ascend();
    expect(whole.lower_bound() <= optimum && optimum <= parts.best.cost, "a bound is false");
  }
  expect(whole.lower_bound() == parts.best.cost, "a finished proof leaves a gap");
  parts.expect_best_sound(whole.lower_bound());
}

void tiny_cases_match_brute_force(unsigned seed) {
  const Case given = random_case(seed, tiny);
  const Answer answer = solve(given);
  const Cost optimum = brute_force_cost(given);
  expect_sound(given, answer);
  expect(answer.schedule.cost == optimum && answer.lower_bound == optimum, "not the optimum");
  expect_every_route_to(given, optimum, seed, 1);
}

void all_methods_prove_the_same_cost(unsigned seed) {
  const Case given = random_case(seed, middling);
  const Answer answer = solve(given);
  expect_sound(given, answer);
  expect_every_route_to(given, answer.lower_bound, seed, 200);
}

// Descending without cores learns the most, and so outgrows the room for clauses.
void a_long_descent_agrees_with_the_search(unsigned seed) {
  const Case given = random_case(seed, hard);
  Parts parts(given);
  Relaxation whole = parts.whole();
  parts.budget.allow(2'000'000);
  whole.descend();
  parts.expect_best_sound(whole.lower_bound());
  const Answer answer = solve(given, 0.2);
  expect(answer.lower_bound <= parts.best.cost && whole.lower_bound() <= answer.schedule.cost,
         "a bound is false");
}

void any_time_limit_gives_a_sound_answer(unsigned seed) {
  const Case given = random_case(seed, large);
  for (const double time_limit_s : {0.0, 0.003, 0.03, 0.5})
    expect_sound(given, solve(given, time_limit_s));
}

void neighbourhoods_keep_the_schedule_sound(unsigned seed) {
  const Case given = random_case(seed, large);
  Parts parts(given);
  Neighbourhoods neighbourhoods(parts.workspace());
  const Cost before = parts.best.cost;
  for (int turn = 0; turn < 8 || (turn < 200 && parts.best.cost == before); ++turn) {
    neighbourhoods.search();
  }
  parts.expect_best_sound(0);
  expect(parts.best.cost < before, "nothing was gained on a random plan");
}

// A short horizon leaves most of the clash finder's slots out of date.
void openings_keep_the_schedule_sound(unsigned seed) {
  const Case given = random_case(seed, seed % 10 == 0 ? large : middling);
  for (const int moves_ahead : {1, 4, 30}) {
    Parts parts(given);
    give_way_by_outlook(parts.workspace(), {moves_ahead, 60}, 0);
    parts.expect_best_sound(0);
    keep_order_where_visits_clash(parts.workspace());
    give_way_by_outlook(parts.workspace(), {moves_ahead, 90}, 10);
    parts.expect_best_sound(0);
  }
}

void the_largest_times_do_not_overflow(unsigned seed) {
  Case given = random_case(seed, seed % 2 == 0 ? tiny : Size{8, 5, 10});
  const Ticks scale = max_ticks / 2 / 5 / given.routes.vertices();
  for (Ticks& duration : given.situation.durations) duration *= seed % 4 < 2 ? 1 : scale;
  for (Ticks& delay : given.situation.delays) delay = delay > 0 ? max_ticks / 2 - delay : 0;
  const Answer answer = solve(given, 0.02);
  expect_sound(given, answer);
  if (seed % 2 == 0) expect(answer.lower_bound <= brute_force_cost(given), "the bound is false");
}

// The same search must then serve the undamaged situation as a new one would.
void damaged_situations_are_refused_or_solved(unsigned seed) {
  const Case given = random_case(seed, tiny);
  Case damaged = given;
  Situation& situation = damaged.situation;
  std::mt19937 random(seed);
  const auto below = [&](int count) {
    return static_cast<int>(random() % static_cast<unsigned>(count));
  };
  const Vector<Vector<int>*> arrays{&situation.order, &situation.durations, &situation.reached,
                                    &situation.released, &situation.delays};
  const Vector<int> values{std::numeric_limits<int>::min(), -1, 0, 1, 3, given.routes.vertices(),
                           std::numeric_limits<int>::max()};
  Vector<int>& array = *arrays[below(arrays.count())];
  const int index = below(array.count()), damage = below(5);
  if (damage == 0) {
    array.pop_back();
  } else if (damage <= 2) {
    std::swap(array[index], array[(index + 1) % array.count()]);
  } else {
    array[index] = values[below(values.count())];
  }
  Search search(given.routes);
  Budget budget(no_limit, {});
  try {
    expect_sound(damaged, search.solve(situation, budget));
  } catch (const std::invalid_argument&) {
  }
  const Answer answer = search.solve(given.situation, budget);
  expect(answer.order == solve(given).order, "an earlier situation left a trace");
}

struct Test {
  const char* name;
  void (*run)(unsigned seed);
  unsigned seeds;
};

bool passes(const Test& test, unsigned seeds) {
  for (unsigned seed = 0; seed < seeds; ++seed) {
    try {
      test.run(seed);
    } catch (const std::exception& error) {
      std::printf("FAILED %s, seed %u: %s\n", test.name, seed, error.what());
      return false;
    }
  }
  std::printf("passed %s\n", test.name);
  return true;
}

const Vector<Test> tests{
    {"tiny cases match brute force", tiny_cases_match_brute_force, 400},
    {"all methods prove the same cost", all_methods_prove_the_same_cost, 20},
    {"a long descent agrees with the search", a_long_descent_agrees_with_the_search, 2},
    {"any time limit gives a sound answer", any_time_limit_gives_a_sound_answer, 2},
    {"neighbourhoods keep the schedule sound", neighbourhoods_keep_the_schedule_sound, 2},
    {"openings keep the schedule sound", openings_keep_the_schedule_sound, 60},
    {"the largest times do not overflow", the_largest_times_do_not_overflow, 40},
    {"damaged situations are refused or solved", damaged_situations_are_refused_or_solved, 400},
    {"routes stay sound", routes_stay_sound_from_round_to_round, 100},
    {"a crowd is routed soundly", a_crowd_is_routed_soundly_and_annealed, 100},
    {"damaged requests are refused or answered", damaged_requests_are_refused_or_answered, 400},
};

}  // namespace
}  // namespace ses::test

int main(int count, char** arguments) {
  const auto factor = static_cast<unsigned>(count > 1 ? std::atoi(arguments[1]) : 1);
  int failed = 0;
  for (const ses::test::Test& test : ses::test::tests) failed += !passes(test, test.seeds * factor);
  std::printf("kernel: %d passed, %d failed\n", ses::test::tests.count() - failed, failed);
  return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
