/* Writes the lines that suite.py describes, for the C and C++ hosts. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static inline void print_number(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  if (isnan(value)) {
    printf(" nan");
  } else {
    printf(" %016" PRIx64, bits);
  }
}

static inline void print_text(const char *text, size_t size) {
  printf(" s");
  for (size_t i = 0; i < size; i++) printf("%02x", (unsigned char)text[i]);
}
