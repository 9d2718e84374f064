/* R stores an array with its first index varying fastest, the library with its last. */
#include "glue.h"

void reorder(const void *from, void *to, size_t size, int rank, const int *extents, int to_row_major) {
  size_t *strides = scratch(rank, sizeof *strides), total = 1;
  int *index = scratch(rank, sizeof *index);
  for (int axis = rank - 1; axis >= 0; axis--) {
    strides[axis] = total;
    total *= extents[axis];
  }
  for (size_t by_column = 0, by_row = 0; by_column < total; by_column++) {
    size_t source = to_row_major ? by_column : by_row, target = to_row_major ? by_row : by_column;
    memcpy((char *)to + target * size, (const char *)from + source * size, size);
    for (int axis = 0; axis < rank; axis++) {
      by_row += strides[axis];
      if (++index[axis] < extents[axis]) break;
      by_row -= strides[axis] * extents[axis];
      index[axis] = 0;
    }
  }
}
