/* Registers what R may call. */
#include "glue.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#define ENTRY(function, n) {#function, (DL_FUNC)(void (*)(void))function, n}

attribute_visible void R_init_punctum(DllInfo *dll) {
  static const R_CallMethodDef entries[] = {
      ENTRY(locate_library, 1), ENTRY(run, 4), ENTRY(run_opener, 4),
      ENTRY(label_text, 2), ENTRY(as_integer64, 1),
      ENTRY(handle_state, 1), ENTRY(close_handle, 1), ENTRY(held_batches, 1), ENTRY(hand_over, 3),
      ENTRY(new_stream, 0), ENTRY(stream_fetch, 3), ENTRY(stream_empty, 1), ENTRY(stream_hand_on, 1),
      ENTRY(simulator_advance, 3), ENTRY(simulator_peek, 2), ENTRY(simulator_time, 1),
      ENTRY(simulator_inject, 3), ENTRY(simulator_set_baseline, 3), ENTRY(simulator_intensity, 2),
      ENTRY(simulator_checkpoint, 1),
      ENTRY(scheduler_open, 0), ENTRY(scheduler_insert, 3), ENTRY(scheduler_remove, 2),
      ENTRY(scheduler_reschedule, 3), ENTRY(scheduler_pop, 3), ENTRY(scheduler_read, 3),
      ENTRY(scheduler_prune, 2), ENTRY(scheduler_lower_bound, 2), ENTRY(scheduler_upper_bound, 2),
      ENTRY(scheduler_size, 1), {0}};
  R_registerRoutines(dll, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
