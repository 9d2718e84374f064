// Data on its way in and out.
#include "harness.hpp"

using namespace std::chrono_literals;
using Doubles = std::vector<double>;
using Shape = std::vector<std::size_t>;

// Three events of a Poisson process of rate 2, observed for 5 units.
static bool is_the_poisson_sample(const pp::TableLike &events) {
  const auto result = pp::loglik(pp::hawkes(2), events, pp::LoglikOptions().end(5));
  return close_to(result.loglik(), 3 * std::log(2) - 10);
}

TEST(vectors_are_wrapped_without_a_copy) {
  Doubles t{1, 2, 4};
  const double *address = t.data();
  CHECK(pp::Table{{"t", t}}.array().children[0]->buffers[1] == address);
  CHECK(pp::Column(address, 3).values<double>().data() == address);
  CHECK(pp::Array(t).values().data() == address);
  CHECK(pp::Arguments().array("a", t).inputs()[0].array->buffers[1] == address);
  CHECK(pp::Arguments().vector("a", t).inputs()[0].array->buffers[1] == address);
  CHECK(pp::Arguments().table("a", t).inputs()[0].array->buffers[1] == address);
  CHECK(t.size() == 3 && pp::Column(std::move(t)).values<double>().data() == address);
}

TEST(temporaries_are_kept_alive) {
  const auto constant = []() -> const Doubles { return {1, 2, 4}; };
  const pp::Table moved{{"t", Doubles{1, 2, 4}}}, copied{{"t", constant()}}, listed{{"t", {1, 2.0, 4}}};
  const pp::TableLike bare = constant();
  const pp::Array array = constant();
  CHECK(is_the_poisson_sample(moved) && is_the_poisson_sample(copied) && is_the_poisson_sample(listed));
  CHECK(is_the_poisson_sample(bare) && array(2) == 4);
  const auto options = pp::HawkesOptions().kernel(pp::box(1)).adjacency(0.25).nodes({"only"});
  CHECK(pp::describe_model(pp::hawkes(1, options)).nodes().value().text(0) == "only");
}

template <class... T>
static void check_number_types() {
  (CHECK(is_the_poisson_sample({{"t", std::vector<T>{1, 2, 4}}})), ...);
  (CHECK(pp::Column(std::vector<T>{std::numeric_limits<T>::lowest(), 1}).number(0) ==
         static_cast<double>(std::numeric_limits<T>::lowest())), ...);
}

TEST(every_type_of_number_makes_a_column) {
  check_number_types<float, double, signed char, unsigned char, short, unsigned short, int, unsigned, long,
                     unsigned long, long long, unsigned long long>();
  const pp::Column flags = std::vector<bool>{1, 0, 0, 0, 0, 0, 0, 0, 0, 1};
  CHECK(flags.number(0) == 1 && flags.number(8) == 0 && flags.number(9) == 1);
}

TEST(views_point_into_the_result_and_keep_it_alive) {
  pp::View<double> t;
  {
    const auto events = pp::simulate(two_nodes(), pp::SimulateOptions().end(100).seed(1));
    t = events["t"].values<double>();
    CHECK(t.data() == punctum_find_column(events.c_result().tables, "t")->buffers[1]);
    CHECK(static_cast<std::int64_t>(t.size()) == events.n_events());
  }
  CHECK(t.size() > 20 && std::is_sorted(t.begin(), t.end()) && t[t.size() - 1] <= 100);
  double sum = 0;
  for (double rate : pp::describe_model(two_nodes()).baseline().value().values()) sum += rate;
  CHECK(sum == 0.5 + 0.2);
}

TEST(arrays_have_the_shape_of_their_braces) {
  CHECK(pp::Array(2).rank() == 0 && pp::Array(2).number() == 2);
  CHECK(pp::Array({{1}, {2}}).shape() == Shape{2, 1});
  CHECK(pp::Array({{1, 2}}).shape() == Shape{1, 2});
  CHECK(pp::Array({{{1, 2}, {3, 4}}, {{5, 6}, {7, 8}}})(1, 0, 1) == 6);
  CHECK(pp::Array(std::vector<std::vector<int>>{{1, 2, 3}, {4, 5, 6}})(1, 0) == 4);
  CHECK(pp::Array(Doubles{1, 2, 3, 4, 5, 6}, {3, 2})(1, 0) == 3);
  const pp::Array adjacency = pp::describe_model(two_nodes()).adjacency().value();
  CHECK(adjacency(0, 1) == 0.1 && adjacency(1, 0) == 0.2);
  CHECK_THROWS(pp::InputError, "outside", adjacency(0, 2));
  CHECK_THROWS(pp::InputError, "outside", adjacency(-1, 0));
  CHECK_THROWS(pp::InputError, "rank 2", adjacency(0));
  CHECK_THROWS(pp::InputError, "not one", adjacency.number());
  CHECK_THROWS(pp::InputError, "one shape", pp::Array({{1, 2}, {3}}));
  CHECK_THROWS(pp::InputError, "shape", pp::Array(Doubles{1, 2, 3}, {2, 2}));
}

TEST(labels_come_back_and_nulls_are_marked) {
  const std::vector<std::string> who{"b\"\\", "", "b\"\\", "\xc3\xa9"};
  const pp::Table events{{"when", {1, 2, 3, 4}}, {"who", who}, {"seq", {1, 2, 3, 4}}};
  CHECK(events["who"].text(3) == who[3] && events["who"].text(1).empty());
  const auto fit = pp::fit_hawkes(
      events, pp::FitHawkesOptions().decay(1).columns({{"t", "when"}, {"node", "who"}, {"seq", std::nullopt}}));
  const pp::Column nodes = fit.nodes(), source = fit["source"];
  CHECK(nodes.size() == 3 && nodes.text(0).empty() && nodes.text(1) == who[0] && nodes.text(2) == who[3]);
  CHECK(fit["parameter"].text(0) == "baseline" && source.is_null(0) && std::isnan(source.number(0)));
  CHECK(!source.is_null(3) && !fit.term_adjacency());
}

TEST(a_vector_parameter_takes_a_list_or_one_value) {
  const auto nodes = [](const pp::VectorLike &given) {
    return pp::describe_model(pp::hawkes(1, pp::HawkesOptions().nodes(given))).nodes().value();
  };
  CHECK(nodes(3).size() == 3 && nodes({3}).size() == 1 && nodes({3, 9}).number(1) == 9);
  CHECK(nodes({"a", "bc"}).text(1) == "bc" && nodes(std::vector<std::string_view>{"a", "d"}).text(1) == "d");
}

TEST(instants_go_in_and_come_back) {
  const pp::Instant<std::chrono::seconds> start(1'700'000'000s);
  const std::vector<pp::Instant<std::chrono::seconds>> coarse{start + 1h, start + 2h, start + 4h};
  const std::vector<pp::Instant<std::chrono::nanoseconds>> fine(coarse.begin(), coarse.end());
  const auto model = pp::hawkes(2, pp::HawkesOptions().time_unit("h"));
  const auto options = pp::LoglikOptions().start(start).end(start + 5h + 45ms);
  for (const pp::Column &t : {pp::Column(coarse), pp::Column(fine)}) {
    const auto result = pp::loglik(model, {{"t", t}}, options);
    CHECK(close_to(result.loglik(), 3 * std::log(2) - 2 * (5 + 0.045 / 3600)));
    CHECK(result.start().date() == "2023-11-14T22:13:20Z");
    CHECK(result["end"].instant(0) == start + 5h + 45ms && t.instant<std::chrono::seconds>(1) == start + 2h);
    CHECK_THROWS(pp::InputError, "not a number", result.start().number());
  }
  CHECK(pp::Time(pp::Instant<std::chrono::milliseconds>(-1ms)).date() == "1969-12-31T23:59:59.999000000Z");
}

TEST(an_integer_time_keeps_every_digit) {
  CHECK(pp::Arguments().time("end", 1'700'000'000'000'000'001).json() == R"({"end":1700000000000000001})");
}

TEST(misreading_is_an_error) {
  const auto events = pp::simulate(two_nodes(), pp::SimulateOptions().end(100).seed(1));
  CHECK_THROWS(pp::InputError, "no column x; it has: t node", events["x"]);
  CHECK_THROWS(pp::InputError, "format i", events["node"].values<double>());
  CHECK_THROWS(pp::InputError, "text", events["t"].text(0));
  CHECK_THROWS(pp::InputError, "timestamps", events["t"].instant(0));
  CHECK_THROWS(pp::InputError, "numbers", pp::Column({"a"}).number(0));
  CHECK_THROWS(pp::InputError, "outside", events["t"].number(events.events().size()));
  CHECK_THROWS(pp::InputError, "no model", events.get<pp::Model>("model"));
  CHECK_THROWS(pp::InputError, "type", events.get<pp::Table>("seed"));
  CHECK_THROWS(pp::InputError, "node has 1 rows, but t has 2", pp::Table{{"t", {1, 2}}, {"node", {1}}});
}

namespace {
struct Source {
  pp::Table table{{"t", {1, 2, 4}}};
  int batches = 0, releases = 0;

  static Source &of(ArrowArrayStream *stream) { return *static_cast<Source *>(stream->private_data); }

  ArrowArrayStream stream() {
    return {[](ArrowArrayStream *self, ArrowSchema *out) { return *out = of(self).table.schema(), 0; },
            [](ArrowArrayStream *self, ArrowArray *out) {
              return *out = of(self).batches++ ? ArrowArray{} : of(self).table.array(), 0;
            },
            nullptr,
            [](ArrowArrayStream *self) {
              of(self).releases++;
              self->release = nullptr;
            },
            this};
  }
};
}  // namespace

TEST(arrow_structs_are_borrowed_and_streams_released_once) {
  Source read, unread;
  CHECK(is_the_poisson_sample({read.table.schema(), read.table.array()}));
  {
    const pp::TableLike events = read.stream(), unused = unread.stream();
    CHECK(is_the_poisson_sample(events));
    CHECK_THROWS(pp::InputError, "released", is_the_poisson_sample(events));
  }
  CHECK(read.releases == 1 && unread.releases == 1);
}
