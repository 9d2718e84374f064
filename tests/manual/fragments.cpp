// What the fragments of docs/cpp.md take as given. This follows that page's first program.

static void use(double) {}
static bool user_wants_to_stop() { return false; }

int main() {
  first_program();
  const auto model = pp::hawkes(
      {0.5, 0.2}, pp::HawkesOptions().adjacency({{0.3, 0}, {0.2, 0.4}}).kernel(pp::exponential(2)));
  const auto options = pp::SimulateOptions().end(1000).seed(1);
  const auto events = pp::simulate(model, options);

  const auto points = pp::simulate(pp::thomas(10, 8, 0.05), pp::SimulateOptions().window(pp::disc(2)).seed(1));
  const auto x = points["x"].values<double>().to_vector(), y = points["y"].values<double>().to_vector();
  const auto n = static_cast<std::int64_t>(x.size());
  std::vector<double> pairs;
  for (std::int64_t i = 0; i < n; i++) pairs.insert(pairs.end(), {x[i], y[i]});

  /* FRAGMENTS */

  std::cout << "all ran\n";
}
