// The scheduler.
#include <random>
#include <set>
#include <thread>

#include "embedding.hpp"

static_assert(moves_only<pp::Scheduler>);

using Integers = std::vector<std::int64_t>;
using Times = std::vector<double>;

TEST(single_events_follow_an_ordered_set) {
  pp::Scheduler queue;
  std::set<std::pair<double, std::int64_t>> twin;
  std::mt19937 random(1);
  std::int64_t inserted = 0;
  for (int step = 0; step < 2000; step++) {
    const double t = random() % 30;
    const auto move = twin.empty() ? 0 : random() % 7;
    if (move < 4) {
      CHECK(queue.insert(t, -inserted) == inserted);
      twin.emplace(t, inserted++);
    } else if (move == 4) {
      const auto first = queue.pop().value();
      CHECK(std::pair(first.t, first.id) == twin.extract(twin.begin()).value() && first.value == -first.id);
    } else {
      const auto id = twin.extract(std::next(twin.begin(), random() % twin.size())).value().second;
      move == 5 ? queue.remove(id) : queue.reschedule(id, t);
      if (move == 6) twin.emplace(t, id);
    }
    CHECK(queue.size() == twin.size() && queue.empty() == twin.empty());
    CHECK(queue.lower_bound(t) == std::distance(twin.begin(), twin.lower_bound({t, 0})));
    CHECK(queue.upper_bound(t) == std::distance(twin.begin(), twin.lower_bound({t, inserted})));
  }
}

TEST(a_scheduler_takes_and_gives_batches) {
  pp::Scheduler queue;
  CHECK(!queue.pop() && queue.read().empty() && queue.insert({}).empty());
  CHECK(queue.insert({3, 1, 2, 5}, {30, 10, 20, 50}) == Integers{0, 1, 2, 3});
  CHECK(queue.insert(Times{1, 6}) == Integers{4, 5} && queue.insert({7, 8}, 9) == Integers{6, 7});
  queue.reschedule({0, 3}, {0.5, 4});
  queue.reschedule(Integers{7, 6}, 9);
  queue.remove({2, 5});
  const auto all = queue.read();
  CHECK(all.t == Times{0.5, 1, 1, 4, 9, 9} && all.id == Integers{0, 1, 4, 3, 6, 7});
  CHECK(all.value == Integers{30, 10, 0, 50, 9, 9});
  CHECK(queue.lower_bound({1, 10}) == Integers{1, 6} && queue.upper_bound({1, 0}) == Integers{3, 0});
  CHECK(queue.read(1, 2).id == Integers{1, 4} && queue.read(5, 9).id == Integers{7} && queue.read(7).empty());

  pp::Scheduler::Events out = all;
  queue.pop(1, out, 2);
  CHECK(out.t == Times{0.5, 1} && out.value == Integers{30, 10} && out.id == Integers{0, 1});
  CHECK(queue.pop(1).id == Integers{4} && queue.pop(INFINITY, 0).empty() && queue.prune(8) == 1);
  CHECK(queue.pop(INFINITY).id == Integers{6, 7} && queue.empty());
}

TEST(a_scheduler_refuses_bad_input_and_changes_nothing) {
  pp::Scheduler queue;
  queue.insert({1, 2});
  CHECK_THROWS(pp::InputError, "NaN", queue.insert({3, NAN}));
  CHECK_THROWS(pp::InputError, "values has 3 item(s), but needs 2", queue.insert({3, 4}, {1, 2, 3}));
  CHECK_THROWS(pp::InputError, "times has 2 item(s), but needs 1", queue.reschedule(0, {3, 4}));
  CHECK_THROWS(pp::InputError, "id 2", queue.remove({0, 2}));
  CHECK_THROWS(pp::InputError, "until must be a number", queue.pop(NAN));
  CHECK_THROWS(pp::InputError, "events must not be negative", queue.pop(5, -1));
  CHECK_THROWS(pp::InputError, "rank must not be negative", queue.read(-1));
  CHECK(queue.read().t == Times{1, 2});
}

TEST(a_scheduler_has_one_owner_who_closes_it) {
  pp::Scheduler first;
  first.insert(1);
  const punctum_scheduler handle = first.c_scheduler();
  CHECK(pp::Scheduler(std::move(first)).size() == 1);
  CHECK(punctum_scheduler_prune(handle, 0, nullptr, nullptr) == PUNCTUM_INVALID);
  CHECK_THROWS(pp::InputError, "closed", first.size());
  first = pp::Scheduler();
  CHECK(first.empty());
  first.close();
  CHECK_THROWS(pp::InputError, "closed", first.insert(1));
}

TEST(threads_share_out_a_schedulers_events) {
  pp::Scheduler queue;
  const Integers all = queue.insert(Times(3000, 1));
  std::vector<Integers> taken(4);
  std::vector<std::thread> threads;
  for (auto &ids : taken) {
    threads.emplace_back([&] {
      for (pp::Scheduler::Events due; queue.pop(1, due, 7), !due.empty();) {
        ids.insert(ids.end(), due.id.begin(), due.id.end());
      }
    });
  }
  for (auto &thread : threads) thread.join();
  Integers merged;
  for (const auto &ids : taken) merged.insert(merged.end(), ids.begin(), ids.end());
  std::sort(merged.begin(), merged.end());
  CHECK(merged == all);
}
