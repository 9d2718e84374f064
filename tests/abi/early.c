/* Constructors run before the static library has started Go. */
#include "harness.h"

static punctum_status status;
static punctum_result result;
static punctum_error error;

__attribute__((constructor)) static void call_early(void) {
  status = punctum_call("box", "{\"width\": 1}", NULL, 0, NULL, &result, &error);
}

TEST(a_call_before_main_is_refused_and_does_not_hang) {
  check_failure(status, PUNCTUM_INVALID, "static initialiser", &result, &error);
}
