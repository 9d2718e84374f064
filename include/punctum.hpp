// punctum for C++17: simulate, fit and check point processes. See docs/cpp.md.
//
//   auto model = punctum::hawkes(
//       0.5, punctum::HawkesOptions().adjacency(0.4).kernel(punctum::exponential(2)));
//   auto events = punctum::simulate(model, punctum::SimulateOptions().end(1000).seed(1));
//   auto fit = punctum::fit_hawkes(events, punctum::FitHawkesOptions().end(1000));
//   std::cout << fit.loglik() << '\n';
//
// Results, models, tables, columns, arrays and views are immutable and share their memory, so
// they are cheap to copy, may be read from many threads, and keep alive what they came from.
// The exception is your own data: a named std::vector or a pointer is borrowed, not copied,
// and must outlive whatever wraps it. A Simulator, a Scheduler and a Stream have a state, so they
// can be moved but not copied.
#ifndef PUNCTUM_HPP
#define PUNCTUM_HPP

#include "punctum/operations.hpp"
#include "punctum/scheduler.hpp"
#include "punctum/simulator.hpp"
#include "punctum/stream.hpp"

#endif
