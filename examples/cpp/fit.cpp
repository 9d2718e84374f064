// Simulates a Hawkes process, fits it from the program's own vectors, and checks the fit.
#include <iostream>
#include <punctum.hpp>

namespace pp = punctum;

int main() try {
  const auto model = pp::hawkes(
      {0.5, 0.2}, pp::HawkesOptions().adjacency({{0.3, 0}, {0.2, 0.4}}).kernel(pp::exponential(2)));
  const auto simulated = pp::simulate(model, pp::SimulateOptions().end(5000).seed(1));

  // The result could be passed on as it is. The copies stand for data of your own.
  const std::vector<double> t = simulated["t"].values<double>().to_vector();
  const std::vector<std::int32_t> node = simulated["node"].values<std::int32_t>().to_vector();
  const pp::Table events{{"t", t}, {"node", node}};

  const auto fit = pp::fit_hawkes(events, pp::FitHawkesOptions().end(5000));
  const auto check = pp::gof(fit, events, pp::GofOptions().end(5000));
  std::cout << fit << "\n\n";
  std::cout << "decay " << fit.decay().number() << " +- " << fit.decay_se().number() << '\n';
  std::cout << "p-value " << check.p_value() << '\n';
} catch (const pp::Error &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
