// Arguments of the kind any.
#include "harness.hpp"

namespace {

// Only the first two points are within 0.2, so K(0.2) is twice the area over n (n - 1).
const std::vector<double> xs{0.4, 0.5, 0.9}, ys{0.5, 0.5, 0.1};
const double pi = std::acos(-1.0);

pp::KFunctionOptions uncorrected() { return pp::KFunctionOptions().r({0.2}).correction("none"); }

double k_of(const pp::AnyLike &points, const pp::AnyLike &window) {
  return pp::k_function(points, uncorrected().window(window))["none"].number(0);
}

// The sum of 1 / (intensity * intensity) over ordered pairs, on the unit square.
double k_with(const pp::AnyLike &intensity) {
  const auto options = uncorrected().window({{0, 1}, {0, 1}}).intensity(intensity).renormalise(false);
  return pp::k_function({{"x", xs}, {"y", ys}}, options)["none"].number(0);
}

static_assert(!std::is_convertible_v<bool, pp::AnyLike>);
static_assert(!std::is_convertible_v<char, pp::AnyLike>);

}  // namespace

TEST(points_in_each_form) {
  const pp::Table table{{"x", xs}, {"y", ys}};
  const pp::Array square{{0, 1}, {0, 1}};
  const std::vector<double> flat{0.4, 0.5, 0.5, 0.5, 0.9, 0.1};
  const std::vector<std::vector<double>> rows{{0.4, 0.5}, {0.5, 0.5}, {0.9, 0.1}};
  CHECK(close_to(k_of(table, square), 1.0 / 3));
  CHECK(close_to(k_of({{"x", xs}, {"y", ys}}, square), 1.0 / 3));
  CHECK(close_to(k_of({table.schema(), table.array()}, square), 1.0 / 3));
  CHECK(close_to(k_of({{0.4, 0.5}, {0.5, 0.5}, {0.9, 0.1}}, square), 1.0 / 3));
  CHECK(close_to(k_of(pp::Array(flat, {3, 2}), square), 1.0 / 3));
  CHECK(close_to(k_of(rows, square), 1.0 / 3));
  CHECK_THROWS(pp::InputError, "array with 2 columns", k_of(flat, square));
}

TEST(windows_in_each_form) {
  const pp::Table points{{"x", xs}, {"y", ys}};
  CHECK(close_to(k_of(points, {{0, 2}, {0, 3}}), 2));
  CHECK(close_to(k_of(points, {{"x", {0, 3, 0}}, {"y", {0, 0, 2}}}), 1));
  CHECK(close_to(k_of(points, pp::disc(3)), 3 * pi));
  CHECK(close_to(k_of(points, pp::call("disc", pp::Arguments().number("radius", 3))), 3 * pi));
  CHECK_THROWS(pp::InputError, "window: must be two or three ranges", k_of(points, "square"));
}

TEST(intensities_in_each_form) {
  const pp::Table raster{{"x", {0.25, 0.75, 0.25, 0.75}}, {"y", {0.25, 0.25, 0.75, 0.75}}, {"intensity", {4, 4, 4, 4}}};
  CHECK(close_to(k_with(4), 0.125));
  CHECK(close_to(k_with({2, 8, 1}), 0.125));
  CHECK(close_to(k_with(std::vector<int>{2, 8, 1}), 0.125));
  CHECK(close_to(k_with(pp::Column{2.0, 8.0, 1.0}), 0.125));
  CHECK(close_to(k_with(raster), 0.125));
  CHECK(close_to(k_with(pp::poisson(4)), 0.125));
  CHECK_THROWS(pp::InputError, "did you mean \"kernel\"", k_with(std::string("kernal")));
}

TEST(a_result_stands_for_its_model_or_the_table_that_it_has) {
  const pp::Array square{{0, 1}, {0, 1}};
  const auto points = pp::simulate(pp::thomas(25, 8, 0.03), pp::SimulateOptions().window(square).seed(1));
  const auto fit = pp::fit_thomas(points, pp::FitThomasOptions().window(square));
  const double k = pi * 0.01 + (1 - std::exp(-0.01 / (4 * fit.scale() * fit.scale()))) / fit.kappa();
  CHECK(close_to(pp::k_function(fit, pp::KFunctionOptions().r({0.1}))["model"].number(0), k));
  CHECK(fit["parameter"].text(0) == "kappa");

  const auto local = pp::density(points, pp::DensityOptions().window(square).at("points"));
  CHECK(!local.raster() && local["intensity"].size() == points["x"].size());
}
