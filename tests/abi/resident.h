/* Measures a C or C++ program's memory on Linux. */
#ifndef RESIDENT_H
#define RESIDENT_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline FILE *open_proc(const char *path, const char *mode) {
  FILE *file = fopen(path, mode);
  if (file) return file;
  perror(path);
  exit(1);
}

/* field is "VmRSS:" for now, or "VmHWM:" for the peak. */
static inline double resident_bytes(const char *field) {
  FILE *status = open_proc("/proc/self/status", "r");
  char line[256] = "";
  while (strncmp(line, field, strlen(field)) != 0) {
    if (!fgets(line, sizeof line, status)) abort();
  }
  fclose(status);
  return 1024 * atof(line + strlen(field));
}

/* Makes the present the peak, and returns it. */
static inline double reset_peak(void) {
  FILE *control = open_proc("/proc/self/clear_refs", "w");
  if (fputs("5", control) < 0 || fclose(control) != 0) abort();
  return resident_bytes("VmRSS:");
}

/* The bytes that each of 500,000 calls leaves resident, once Go's heap has its working size. On a busy
 * machine that swings by 2 MB, which so many calls make small. */
static inline double growth_per_call(void (*call)(void)) {
  const int warm_up = 20000, calls = 500000;
  for (int i = 0; i < warm_up; i++) call();
  double before = resident_bytes("VmRSS:");
  for (int i = 0; i < calls; i++) call();
  double growth = (resident_bytes("VmRSS:") - before) / calls;
  printf("%.2f bytes a call\n", growth);
  fflush(stdout);
  return growth;
}

/* Losing one block a call would cost this much with the GNU C library. */
#define SMALLEST_BLOCK 32.0

#endif
