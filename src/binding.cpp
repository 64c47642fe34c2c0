// The module ses_ros._kernel. No Python object goes below this file.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <memory>
#include <mutex>
#include <utility>

#include "routing/router.hpp"
#include "search.hpp"

namespace py = pybind11;

namespace ses {
namespace {

using Array = py::array_t<int, py::array::c_style>;

// A copy, since other threads may write to the array once the GIL is released.
Vector<int> copy_of(const Array& array) {
  require(array.ndim() == 1, "arrays must have one dimension");
  require(array.size() < max_ticks, "an array is too long");
  Vector<int> values;
  values.assign(array.data(), array.data() + array.size());
  return values;
}

Situation situation_of(const Array& order, const Array& durations, const Array& reached,
                       const Array& released, const Array& delays) {
  return {copy_of(order), copy_of(durations), copy_of(reached), copy_of(released), copy_of(delays)};
}

Array array_of(Vector<int>&& values) {
  auto owned = std::make_unique<Vector<int>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* held) { delete static_cast<Vector<int>*>(held); });
  const Vector<int>* const held = owned.release();
  return Array(held->count(), held->data(), owner);
}

py::tuple tuple_of(Answer&& answer, const Budget& budget) {
  return py::make_tuple(array_of(std::move(answer.order)),
                        array_of(std::move(answer.schedule.arrivals)), answer.schedule.cost,
                        answer.fixed_order_cost, answer.lower_bound, budget.decisions,
                        budget.conflicts);
}

Budget budget_of(double time_limit_s, const py::object& is_cancelled,
                 std::int64_t most_steps = Budget::unlimited) {
  require(time_limit_s >= 0, "the time limit must be a number of seconds, 0 or more");
  return Budget(
      time_limit_s,
      [&] {
        const py::gil_scoped_acquire gil;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        return !is_cancelled.is_none() && is_cancelled().cast<bool>();
      },
      most_steps);
}

// Lends each call a worker of its own, so that no thread waits for another's time limit.
class Kernel {
 public:
  explicit Kernel(Routes routes)
      : routes_(std::move(routes)), idle_(std::make_unique<Search>(routes_)) {}
  Kernel(const Kernel&) = delete;

  template <class Work>
  auto without_gil(const Work& work) {
    // `idle_` is touched only under the GIL.
    std::unique_ptr<Search> worker = idle_ ? std::move(idle_) : std::make_unique<Search>(routes_);
    auto result = [&] {
      const py::gil_scoped_release no_gil;
      return work(*worker);
    }();
    idle_ = std::move(worker);
    return result;
  }

 private:
  Routes routes_;
  std::unique_ptr<Search> idle_;
};

// It keeps one timetable, so calls from several threads take turns.
class RoutingKernel {
 public:
  RoutingKernel(LaneGraph graph, Habits habits, bool with_turns)
      : graph_(std::move(graph)), router_(graph_, std::move(habits), with_turns) {}

  template <class Work>
  auto without_gil(const Work& work) {
    const py::gil_scoped_release no_gil;
    const std::lock_guard<std::mutex> turn(mutex_);
    return work(router_);
  }

 private:
  LaneGraph graph_;
  Router router_;
  std::mutex mutex_;
};

template <class... Values>
py::tuple arrays_of(Values&... values) {
  return py::make_tuple(array_of(std::move(values))...);
}

py::tuple solve(Kernel& kernel, const Array& order, const Array& durations, const Array& reached,
                const Array& released, const Array& delays, double time_limit_s,
                const py::object& is_cancelled, std::int64_t most_steps) {
  Situation situation = situation_of(order, durations, reached, released, delays);
  Budget budget = budget_of(time_limit_s, is_cancelled, most_steps);
  Answer answer = kernel.without_gil(
      [&](Search& search) { return search.solve(std::move(situation), budget); });
  return tuple_of(std::move(answer), budget);
}

void load(RoutingKernel& kernel, const Array& offsets, const Array& locations, const Array& times,
          const Array& firsts, const Array& facing) {
  const FleetRoutes routes{copy_of(offsets), copy_of(locations), copy_of(times)};
  const Vector<int> indices = copy_of(firsts), directions = copy_of(facing);
  kernel.without_gil([&](Router& router) { router.load(routes, indices, directions); });
}

void follow(RoutingKernel& kernel, int robot, int first, int location) {
  kernel.without_gil([&](Router& router) { router.follow(robot, first, location); });
}

py::tuple serve(RoutingKernel& kernel, const Array& reached, const Array& released,
                const Array& delays, const Array& goals, const Array& stays, const Array& dwells,
                const Array& paces, const Array& priority, const Array& closed, int now,
                int arrivals_ahead, bool may_reroute, bool controls_traffic, int patience,
                int new_delays, double time_limit_s, const py::object& is_cancelled) {
  const Observation observation{
      copy_of(reached), copy_of(released), copy_of(delays),   copy_of(goals),  copy_of(stays),
      copy_of(dwells),  copy_of(paces),    copy_of(priority), copy_of(closed), now,
      arrivals_ahead};
  Budget budget = budget_of(time_limit_s, is_cancelled);
  require(new_delays >= 0 && new_delays <= static_cast<int>(Delays::put_off), "no such choice");
  Vector<int> held_back;
  const Served served = kernel.without_gil([&](Router& router) {
    const Served own = router.serve(
        observation, {may_reroute, controls_traffic, patience, static_cast<Delays>(new_delays)},
        budget);
    held_back = router.held_back();
    return own;
  });
  return py::make_tuple(served.changes, served.gain, array_of(std::move(held_back)));
}

py::tuple window(RoutingKernel& kernel, int most_visits, int least_wait) {
  Window own =
      kernel.without_gil([&](Router& router) { return router.window(most_visits, least_wait); });
  return arrays_of(own.offsets, own.locations, own.arrivals, own.durations, own.released,
                   own.delays);
}

std::int64_t reorder(RoutingKernel& kernel, const Array& times, int least_gain) {
  const Vector<int> own = copy_of(times);
  return kernel.without_gil([&](Router& router) { return router.reorder(own, least_gain); });
}

std::int64_t improve(RoutingKernel& kernel, std::int64_t effort, unsigned seed, double temperature,
                     int least_gain, int largest_group, int patience, double time_limit_s,
                     const py::object& is_cancelled) {
  Budget budget = budget_of(time_limit_s, is_cancelled);
  return kernel.without_gil([&](Router& router) {
    return router.improve({effort, seed, temperature, least_gain, largest_group, patience}, budget);
  });
}

py::tuple changes(RoutingKernel& kernel) {
  Changes own = kernel.without_gil([](Router& router) { return router.changes(); });
  return arrays_of(own.robots, own.firsts, own.goals, own.offsets, own.locations, own.time_offsets,
                   own.times);
}

void settle(RoutingKernel& kernel, bool is_taken) {
  kernel.without_gil([&](Router& router) { router.settle(is_taken); });
}

py::tuple routes(RoutingKernel& kernel) {
  FleetRoutes own = kernel.without_gil([](Router& router) { return router.routes(); });
  return arrays_of(own.offsets, own.locations, own.times);
}

Array reached(RoutingKernel& kernel) {
  return array_of(kernel.without_gil([](Router& router) { return router.reached(); }));
}

Array goal_visits(RoutingKernel& kernel) {
  return array_of(kernel.without_gil([](Router& router) { return router.goal_visits(); }));
}

Array measure(RoutingKernel& kernel, const Array& starts, const Array& goals, double time_limit_s,
              const py::object& is_cancelled) {
  const Vector<int> from = copy_of(starts), to = copy_of(goals);
  Budget budget = budget_of(time_limit_s, is_cancelled);
  return array_of(
      kernel.without_gil([&](Router& router) { return router.measure(from, to, budget); }));
}

py::tuple route_crowd(RoutingKernel& kernel, const Array& starts, const Array& goals,
                      double time_limit_s, const py::object& is_cancelled) {
  const Vector<int> from = copy_of(starts), to = copy_of(goals);
  Budget budget = budget_of(time_limit_s, is_cancelled);
  CrowdAnswer answer =
      kernel.without_gil([&](Router& router) { return router.route_crowd(from, to, budget); });
  return py::make_tuple(array_of(std::move(answer.offsets)), array_of(std::move(answer.locations)),
                        array_of(std::move(answer.steps)), answer.stuck, answer.is_complete);
}

}  // namespace
}  // namespace ses

PYBIND11_MODULE(_kernel, module) {
  using namespace ses;
  using namespace py::literals;
  module.doc() = "Use it through ses_ros.search.lazy_gses and ses_ros.planner.router.";
  py::class_<Kernel>(module, "Kernel")
      .def(py::init([](const Array& offsets, const Array& locations, const Array& zones,
                       const Array& enters, const Array& exits) {
             return std::make_unique<Kernel>(
                 Routes(copy_of(offsets), copy_of(locations),
                        {copy_of(zones), copy_of(enters), copy_of(exits)}));
           }),
           "offsets"_a, "locations"_a, "zones"_a, "enters"_a, "exits"_a)
      .def("solve", &solve, "order"_a, "durations"_a, "reached"_a, "released"_a, "delays"_a,
           "time_limit_s"_a, "is_cancelled"_a, "most_steps"_a = Budget::unlimited);
  py::class_<RoutingKernel>(module, "RoutingKernel")
      .def(py::init([](const Array& offsets, const Array& heads, const Array& ticks,
                       const Array& directions, const Array& turn_ticks, const Array& members,
                       const Array& zones, const Array& rests, const Array& parts, int gap,
                       const Array& lengths, int stopping, int tolerance, bool with_turns) {
             return std::make_unique<RoutingKernel>(
                 LaneGraph(copy_of(offsets), copy_of(heads), copy_of(ticks), copy_of(directions),
                           copy_of(turn_ticks), copy_of(members), copy_of(zones), copy_of(rests),
                           copy_of(parts), gap),
                 Habits{copy_of(lengths), stopping, tolerance}, with_turns);
           }),
           "offsets"_a, "heads"_a, "ticks"_a, "directions"_a, "turn_ticks"_a, "members"_a,
           "zones"_a, "rests"_a, "parts"_a, "gap"_a, "lengths"_a, "stopping"_a, "tolerance"_a,
           "with_turns"_a)
      .def("measure", &measure, "starts"_a, "goals"_a, "time_limit_s"_a, "is_cancelled"_a)
      .def("route_crowd", &route_crowd, "starts"_a, "goals"_a, "time_limit_s"_a, "is_cancelled"_a)
      .def("load", &load)
      .def("follow", &follow)
      .def("serve", &serve)
      .def("window", &window)
      .def("reorder", &reorder)
      .def("improve", &improve)
      .def("changes", &changes)
      .def("settle", &settle)
      .def("routes", &routes)
      .def("reached", &reached)
      .def("goal_visits", &goal_visits);
}
