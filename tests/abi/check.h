/* A test runner for C and C++. One file of a program defines CHECK_MAIN before including it.
 * The program runs the test named by its argument, or lists the tests if there is none. */
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(...) ((__VA_ARGS__) ? (void)0 : check_failed(__FILE__, __LINE__, #__VA_ARGS__))

#define TEST(name)                                                                   \
  static void name(void);                                                            \
  __attribute__((constructor)) static void add_##name(void) { add_test(#name, name); } \
  static void name(void)

void add_test(const char *name, void (*run)(void));

static inline void check_failed(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
  _Exit(1);
}

#ifdef CHECK_MAIN
enum { MOST_TESTS = 1024 };
static const char *test_names[MOST_TESTS];
static void (*test_bodies[MOST_TESTS])(void);
static int n_tests;

void add_test(const char *name, void (*run)(void)) {
  CHECK(n_tests < MOST_TESTS);
  test_names[n_tests] = name;
  test_bodies[n_tests++] = run;
}

int main(int argc, char **argv) {
  for (int i = 0; i < n_tests; i++) {
    if (argc < 2) {
      puts(test_names[i]);
    } else if (strcmp(argv[1], test_names[i]) == 0) {
      test_bodies[i]();
      return 0;
    }
  }
  return argc < 2 ? 0 : 2;
}
#endif

#endif
