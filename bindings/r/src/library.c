/* Loads the bundled library when it is first needed, and afresh in a forked child. */
#include "glue.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/mman.h>
#include <sys/sendfile.h>
#endif

static char library_path[PATH_MAX];
static library functions;
static enum { UNLOADED, LOADED, INHERITED } state;
static int forks;

SEXP locate_library(SEXP path) {
  snprintf(library_path, sizeof library_path, "%s", Rf_translateChar(Rf_asChar(path)));
  return R_NilValue;
}

static void note_fork(void) {
  state = INHERITED;
  forks++;
}

int fork_depth(void) { return forks; }

#ifdef __linux__
/* The parent's Go runtime is dead here, but a copy of the file starts its own. */
static const char *fresh_copy(void) {
  char process[32] = {0};
  int original = open(library_path, O_RDONLY | O_CLOEXEC);
  int copy = original < 0 ? -1 : memfd_create("libpunctum", MFD_CLOEXEC);
  ssize_t sent = copy < 0 ? -1 : readlink("/proc/self", process, sizeof process - 1);
  while (sent > 0) sent = sendfile(copy, original, NULL, 1 << 30);
  int cause = errno;
  if (original >= 0) close(original);
  if (sent < 0) {
    if (copy >= 0) close(copy);
    fail(PUNCTUM_FORKED, printed("cannot copy %s into this forked process: %s", library_path, strerror(cause)));
  }
  /* The loader reuses a library of the same name, so the name holds the process id. */
  return printed("/proc/%s/fd/%d", process, copy);
}
#else
/* The library's own fork guard then explains. */
static const char *fresh_copy(void) { return library_path; }
#endif

static void find(void *handle, const char *name, void *function) {
  void *address = dlsym(handle, name);
  if (!address) fail(PUNCTUM_IO, printed("%s is not the punctum library: it has no %s", library_path, name));
  memcpy(function, &address, sizeof address);
}

const library *load_library(void) {
  if (state == LOADED) return &functions;
  const char *path = state == INHERITED ? fresh_copy() : library_path;
  shield s;
  raise_shield(&s);
  void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  lower_shield(&s);
  if (!handle) fail(PUNCTUM_IO, printed("cannot load the punctum library: %s", dlerror()));
#define FIND(name) find(handle, "punctum_" #name, &functions.name);
  LIBRARY_FUNCTIONS(FIND)
  if (state == UNLOADED) pthread_atfork(NULL, NULL, note_fork);
  state = LOADED;
  return &functions;
}
