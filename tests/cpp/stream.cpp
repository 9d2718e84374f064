// Simulations that are read in batches.
#include "embedding.hpp"

static_assert(moves_only<pp::Stream>);

static pp::Stream in_batches(int size) {
  return pp::stream(network(), 5, pp::StreamOptions().batch_size(size).seed(1));
}

TEST(a_range_for_gives_the_events_of_simulate) {
  for (const int size : {1, 64, 100'000}) {
    Path got;
    for (const pp::Table &batch : in_batches(size)) {
      CHECK(batch.size() > 0 && batch.size() <= static_cast<std::size_t>(size));
      got.add(batch);
    }
    CHECK(got.matches(expected(5)));
  }
  auto silent = pp::stream(pp::hawkes(0), 5);
  CHECK(silent.begin() == silent.end());
}

TEST(batches_keep_their_labels_and_dates_after_their_stream) {
  const auto model = pp::hawkes({1, 2}, pp::HawkesOptions().nodes({"up", "down"}).time_unit("h"));
  auto stream = pp::stream(model, "2024-03-02", pp::StreamOptions().start("2024-03-01").batch_size(10));
  const std::vector<pp::Table> batches(stream.begin(), stream.end());
  CHECK(!stream.next() && stream.method() == "cluster");
  stream.close();
  const auto want = pp::simulate(model, pp::SimulateOptions().start("2024-03-01").end("2024-03-02").seed(stream.seed()));
  std::size_t row = 0;
  for (const auto &batch : batches) {
    for (std::size_t i = 0; i < batch.size(); i++, row++) {
      CHECK(batch["t"].instant(i) == want["t"].instant(row) && batch["node"].text(i) == want["node"].text(row));
    }
  }
  CHECK(row > 10 && row == want["t"].size());
}

TEST(a_stream_goes_on_after_a_break_a_move_or_a_cancelled_job) {
  auto first = in_batches(10);
  Path got;
  for (const auto &batch : first) {
    got.add(batch);
    break;
  }
  pp::Job job;
  job.cancel();
  CHECK_THROWS(pp::CancelledError, "cancelled", first.next(&job));
  auto second = in_batches(3);
  second = std::move(first);
  CHECK_THROWS(pp::InputError, "closed", first.next());
  for (auto at = second.begin(); at != second.end();) got.add(*at++);
  CHECK(got.matches(expected(5)));
}

TEST(a_stream_is_handed_on_as_arrow) {
  auto stream = in_batches(10);
  const auto observed = pp::LoglikOptions().end(5);
  const auto whole = pp::simulate(network(), pp::SimulateOptions().end(5).seed(1));
  CHECK(pp::loglik(network(), stream.to_arrow_stream(), observed).loglik() ==
        pp::loglik(network(), whole, observed).loglik());
  CHECK_THROWS(pp::InputError, "handed on", stream.next());
  CHECK_THROWS(pp::InputError, "handed on", stream.to_arrow_stream());
}

TEST(a_stream_throws_when_opened_or_when_read) {
  CHECK_THROWS(pp::InputError, "batch_size", in_batches(0));
  // The children of the first event would not fit any machine.
  auto exploding = pp::stream(pp::hawkes(1, pp::HawkesOptions().adjacency(1e13).kernel(pp::box(1))), 100,
                              pp::StreamOptions().max_events(2'000'000'000).seed(1));
  CHECK_THROWS(pp::LimitError, "limit", std::distance(exploding.begin(), exploding.end()));
}
