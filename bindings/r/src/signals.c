/* Keeps R's signal handlers off Go's stacks.
 *
 * A handler without SA_ONSTACK overruns the small stack of a goroutine. R installs its
 * handlers with signal(), which drops that flag, and does so again after every Ctrl-C,
 * Sys.sleep and profiler tick, so setting the flag once is not enough. */
#include "glue.h"

#include <pthread.h>

static void use_signal_stack(int number) {
  struct sigaction action;
  if (sigaction(number, NULL, &action) != 0 || action.sa_flags & SA_ONSTACK) return;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return;
  action.sa_flags |= SA_ONSTACK;
  sigaction(number, &action, NULL);
}

/* Call before the library is loaded or entered. Its threads inherit the mask, so they
 * never receive these signals, and R's thread receives them once it has left Go. */
void raise_shield(shield *s) {
  static const int deferred[] = {SIGINT, SIGUSR1, SIGUSR2, SIGWINCH, SIGALRM};
  sigset_t blocked;
  sigemptyset(&blocked);
  for (size_t i = 0; i < sizeof deferred / sizeof *deferred; i++) sigaddset(&blocked, deferred[i]);
  pthread_sigmask(SIG_BLOCK, &blocked, &s->mask);
  /* Go unblocks SIGCHLD, which the parallel package handles, and Rprof's SIGPROF. */
  use_signal_stack(SIGCHLD);
  setitimer(ITIMER_PROF, &(struct itimerval){0}, &s->profiler);
}

void admit_interrupts(const shield *s) { pthread_sigmask(SIG_SETMASK, &s->mask, NULL); }

void lower_shield(const shield *s) {
  admit_interrupts(s);
  if (timerisset(&s->profiler.it_value)) setitimer(ITIMER_PROF, &s->profiler, NULL);
}
