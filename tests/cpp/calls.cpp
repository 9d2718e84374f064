// Options, exceptions, threads, cancellation and progress.
#define CHECK_MAIN
#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "harness.hpp"

using namespace std::chrono_literals;

// A wrong argument does not compile.
static_assert(std::is_convertible_v<pp::FitHawkesResult, pp::Model>);
static_assert(!std::is_convertible_v<pp::SimulateResult, pp::Model>);
static_assert(!std::is_convertible_v<pp::Model, pp::TableLike>);
static_assert(!std::is_convertible_v<pp::SaveResult, pp::TableLike>);
static_assert(!std::is_convertible_v<pp::SimulateOptions, pp::LoglikOptions>);
static_assert(!std::is_convertible_v<const char *, pp::Array>);

// Nor does one that C++ would convert to something else.
template <class Setter, class Value>
constexpr bool sets = false;
template <class Options, class Parameter, class Value>
constexpr bool sets<Options &(Options::*)(Parameter), Value> = std::is_convertible_v<Value, Parameter>;

using Jitter = decltype(&pp::FitHawkesOptions::jitter);
using Nodes = decltype(&pp::HawkesOptions::nodes);
using Seed = decltype(&pp::SimulateOptions::seed);
using End = decltype(&pp::SimulateOptions::end);
using Adjacency = decltype(&pp::HawkesOptions::adjacency);
static_assert(sets<Jitter, const bool &> && !sets<Jitter, const char *> && !sets<Jitter, double>);
static_assert(sets<Nodes, int> && sets<Nodes, const char *> && !sets<Nodes, char> && !sets<Nodes, bool>);
static_assert(sets<Seed, int> && sets<Seed, std::size_t> && sets<Seed, std::int8_t>);
static_assert(!sets<Seed, double> && !sets<Seed, char> && !sets<Seed, bool>);
static_assert(sets<End, float> && !sets<End, char> && !sets<End, wchar_t>);
static_assert(sets<Adjacency, int> && !sets<Adjacency, char> && !sets<Adjacency, bool>);
static_assert(std::is_invocable_v<decltype(pp::box), int, pp::BoxOptions, pp::Job *>);
static_assert(!std::is_invocable_v<decltype(pp::box), char, pp::BoxOptions, pp::Job *>);

template <class T>
static T moved_from(T source) {
  T constructed = std::move(source);
  constructed = std::move(source);
  return source;
}

TEST(a_move_leaves_its_source_valid) {
  const auto simulate = [] { return pp::simulate(two_nodes(), pp::SimulateOptions().end(50).seed(1)); };
  const auto events = simulate();
  std::ostringstream out;
  out << moved_from(simulate());
  CHECK(out.str() == events.summary());
  const double first = events["t"].number(0);
  CHECK(moved_from<pp::Table>(simulate())["t"].number(0) == first);
  CHECK(moved_from(simulate()["t"]).number(0) == first);
  CHECK(moved_from(simulate()["t"].values<double>())[0] == first);
  CHECK(moved_from(pp::Array{1, 2})(1) == 2);
  CHECK(pp::describe_model(moved_from(pp::hawkes(2))).baseline().value()(0) == 2);
}

TEST(each_status_has_its_exception) {
  CHECK_THROWS(pp::InputError, "decay", pp::exponential(-1));
  CHECK_THROWS(pp::InputError, "width must be finite", pp::box(NAN));
  CHECK_THROWS(pp::InputError, "did you mean \"box\"", pp::call("bax", {}));
  CHECK_THROWS(pp::LimitError, "max_events", pp::simulate(two_nodes(), pp::SimulateOptions().end(1e12)));
  CHECK_THROWS(pp::FileError, "absent", pp::load("absent"));
  CHECK_THROWS(pp::InternalError, "requested", pp::call("selftest_panic", {}));
  CHECK(pp::FileError("").status() == PUNCTUM_IO && pp::version() == PUNCTUM_VERSION);
}

TEST(a_forked_child_gets_its_own_exception) {
  std::optional<pp::Model> model = two_nodes();
  const pid_t child = fork();
  if (child == 0) {
    CHECK_THROWS(pp::ForkError, "fork", pp::describe_model(*model));
    model.reset();
    _exit(0);
  }
  int status = -1;
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

TEST(text_stays_text) {
  const std::string name = "a\", \"path\": \"b\\\n\x01\xc3\xa9.punctum";
  pp::save(pp::hawkes(0.125), name);
  CHECK(std::filesystem::is_regular_file(name));
  CHECK(pp::describe_model(pp::load(name)).baseline().value()(0) == 0.125);
}

namespace {
struct Continental : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
  char do_thousands_sep() const override { return '.'; }
  std::string do_grouping() const override { return "\3"; }
};
}  // namespace

TEST(numbers_keep_every_bit_in_any_locale) {
  std::locale::global(std::locale(std::locale::classic(), new Continental));
  for (double rate : {0.1 + 0.2, 1234567.0 / 7, 1e-100 / 3}) {
    CHECK(pp::describe_model(pp::hawkes(rate)).baseline().value()(0) == rate);
  }
  CHECK(pp::Time(pp::Instant<std::chrono::seconds>(0s)).date() == "1970-01-01T00:00:00Z");
}

TEST(the_last_value_of_an_option_counts) {
  auto options = pp::HawkesOptions().nodes({"a", "b"}).nodes(3);
  const auto copy = options;
  options.nodes({"c"});
  CHECK(pp::describe_model(pp::hawkes(1, copy)).nodes().value().size() == 3);
  CHECK(pp::describe_model(pp::hawkes(1, options)).nodes().value().size() == 1);
}

TEST(warnings_are_kept_and_printed_with_the_summary) {
  const auto events = pp::simulate(two_nodes(), pp::SimulateOptions().end(1e3).max_events(5).seed(1));
  CHECK(events.truncated() && events.n_events() == 5 && events.warnings().size() == 1);
  std::ostringstream out;
  out << events;
  CHECK(out.str() == events.summary() + "\nwarning: " + events.warnings()[0]);
}

TEST(a_c_result_can_be_taken_over) {
  punctum_result raw;
  CHECK(punctum_describe(&raw, nullptr) == PUNCTUM_OK);
  const pp::Result result(std::move(raw));
  CHECK(!raw.release && result.get<std::string>("operations").find("fit_hawkes") != std::string::npos);
  CHECK_THROWS(pp::InputError, "released", pp::Result(std::move(raw)));
}

TEST(threads_share_models_tables_and_options) {
  const auto model = pp::hawkes(2);
  const pp::Table events{{"t", {1, 2, 4}}};
  const auto options = pp::LoglikOptions().end(5);
  std::vector<std::thread> threads;
  for (int i = 0; i < 8; i++) {
    threads.emplace_back([&] {
      for (int k = 0; k < 50; k++) {
        CHECK(close_to(pp::loglik(model, events, options).loglik(), 3 * std::log(2) - 10));
      }
    });
  }
  for (auto &thread : threads) thread.join();
}

// With 10,000 simulations it takes seconds.
static double forecast(int simulations, pp::Job *job) {
  const auto options = pp::ForecastOptions().simulations(simulations).threads(1).seed(1);
  return pp::forecast(two_nodes(), {{"t", {1, 2}}, {"node", {0, 1}}}, 1e4, options, job)["mean"].number(0);
}

TEST(a_watcher_runs_on_the_calling_thread_and_changes_nothing) {
  const auto caller = std::this_thread::get_id();
  int reports = 0;
  pp::Job job([&](pp::Job &) { reports += std::this_thread::get_id() == caller ? 1 : -1000; }, 1ms);
  CHECK(forecast(100, &job) == forecast(100, nullptr) && reports > 0);
}

TEST(a_watcher_sees_progress_and_cancels) {
  pp::Job job([](pp::Job &self) { self.progress().done > 0 ? self.cancel() : void(); }, 5ms);
  CHECK_THROWS(pp::CancelledError, "cancelled", forecast(10'000, &job));
  CHECK(job.progress().done > 0 && job.progress().done < job.progress().total / 2);
  CHECK_THROWS(pp::CancelledError, "cancelled", pp::box(1, {}, &job));
}

TEST(a_watchers_exception_stops_the_call) {
  pp::Job job([](pp::Job &) { throw std::domain_error("enough"); }, 20ms);
  CHECK_THROWS(std::domain_error, "enough", forecast(10'000, &job));
  CHECK(job.progress().done <= job.progress().total / 2);
}

TEST(another_thread_cancels) {
  pp::Job job;
  std::thread other([&] {
    while (job.progress().done == 0) std::this_thread::sleep_for(1ms);
    job.cancel();
  });
  CHECK_THROWS(pp::CancelledError, "cancelled", forecast(10'000, &job));
  other.join();
}
