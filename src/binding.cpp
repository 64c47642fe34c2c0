// The module ses_ros._kernel. No Python object goes below this file.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <memory>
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

Budget budget_of(double time_limit_s, const py::object& is_cancelled) {
  require(time_limit_s >= 0, "the time limit must be a number of seconds, 0 or more");
  return Budget(time_limit_s, [&] {
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return !is_cancelled.is_none() && is_cancelled().cast<bool>();
  });
}

// Lends each call a worker of its own, so that no thread waits for another's time limit.
template <class Worker, class Index>
class Lender {
 public:
  explicit Lender(Index index)
      : index_(std::move(index)), idle_(std::make_unique<Worker>(index_)) {}
  Lender(const Lender&) = delete;

  template <class Work>
  auto without_gil(const Work& work) {
    // `idle_` is touched only under the GIL.
    std::unique_ptr<Worker> worker = idle_ ? std::move(idle_) : std::make_unique<Worker>(index_);
    auto result = [&] {
      const py::gil_scoped_release no_gil;
      return work(*worker);
    }();
    idle_ = std::move(worker);
    return result;
  }

 private:
  Index index_;
  std::unique_ptr<Worker> idle_;
};

using Kernel = Lender<Search, Routes>;
using RoutingKernel = Lender<Router, LaneGraph>;

py::tuple solve(Kernel& kernel, const Array& order, const Array& durations, const Array& reached,
                const Array& released, const Array& delays, double time_limit_s,
                const py::object& is_cancelled) {
  Situation situation = situation_of(order, durations, reached, released, delays);
  Budget budget = budget_of(time_limit_s, is_cancelled);
  Answer answer = kernel.without_gil(
      [&](Search& search) { return search.solve(std::move(situation), budget); });
  return tuple_of(std::move(answer), budget);
}

py::tuple route(RoutingKernel& kernel, const Array& offsets, const Array& locations,
                const Array& ranks, const Array& released, const Array& delays, const Array& facing,
                const Array& goals, const Array& stays, const Array& dwells, const Array& paces,
                const Array& priority, const Array& closed, int effort, unsigned seed,
                double temperature, double time_limit_s, const py::object& is_cancelled) {
  const RoutingRequest request{copy_of(offsets),
                               copy_of(locations),
                               copy_of(ranks),
                               copy_of(released),
                               copy_of(delays),
                               copy_of(facing),
                               copy_of(goals),
                               copy_of(stays),
                               copy_of(dwells),
                               copy_of(paces),
                               copy_of(priority),
                               copy_of(closed),
                               effort,
                               seed,
                               temperature};
  Budget budget = budget_of(time_limit_s, is_cancelled);
  RoutingAnswer answer =
      kernel.without_gil([&](Router& router) { return router.route(request, budget); });
  return py::make_tuple(array_of(std::move(answer.offsets)), array_of(std::move(answer.locations)),
                        array_of(std::move(answer.arrivals)),
                        array_of(std::move(answer.goal_visits)), answer.changes, answer.gain);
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
           "time_limit_s"_a, "is_cancelled"_a);
  py::class_<RoutingKernel>(module, "RoutingKernel")
      .def(py::init([](const Array& offsets, const Array& heads, const Array& ticks,
                       const Array& directions, const Array& turn_ticks, const Array& members,
                       const Array& zones, const Array& rests, const Array& parts) {
             return std::make_unique<RoutingKernel>(
                 LaneGraph(copy_of(offsets), copy_of(heads), copy_of(ticks), copy_of(directions),
                           copy_of(turn_ticks), copy_of(members), copy_of(zones), copy_of(rests),
                           copy_of(parts)));
           }),
           "offsets"_a, "heads"_a, "ticks"_a, "directions"_a, "turn_ticks"_a, "members"_a,
           "zones"_a, "rests"_a, "parts"_a)
      .def("measure", &measure, "starts"_a, "goals"_a, "time_limit_s"_a, "is_cancelled"_a)
      .def("route_crowd", &route_crowd, "starts"_a, "goals"_a, "time_limit_s"_a, "is_cancelled"_a)
      .def("route", &route, "offsets"_a, "locations"_a, "ranks"_a, "released"_a, "delays"_a,
           "facing"_a, "goals"_a, "stays"_a, "dwells"_a, "paces"_a, "priority"_a, "closed"_a,
           "effort"_a, "seed"_a, "temperature"_a, "time_limit_s"_a, "is_cancelled"_a);
}
