// Simulates clusters in a polygon, tests them against a Poisson pattern, and fits their model.
#include <iostream>
#include <punctum.hpp>

namespace pp = punctum;

int main() try {
  // A box would be its ranges: window({{0, 1}, {0, 1}}).
  const pp::Table field{{"x", {0.0, 2.0, 2.0, 1.0, 0.0}}, {"y", {0.0, 0.0, 1.0, 1.5, 1.0}}};
  const auto points = pp::simulate(pp::thomas(25, 8, 0.03), pp::SimulateOptions().window(field).seed(1));

  const auto test = pp::envelope(points, pp::EnvelopeOptions().window(field).rmax(0.1).seed(2));
  const auto fit = pp::fit_thomas(points, pp::FitThomasOptions().window(field).rmax(0.2));
  std::cout << fit << "\n\n";
  std::cout << "p-value " << test.p_value() << '\n';
  std::cout << "scale " << fit.scale() << '\n';
} catch (const pp::Error &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
