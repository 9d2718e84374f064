package vec

import "unsafe"

// Prefetch asks the processor to bring values[i] into its cache for each of the
// indices, and does not wait. An index out of range does no harm.
func Prefetch[T any](values []T, indices []int32) {
	if len(indices) > 0 {
		prefetchFast(unsafe.Pointer(unsafe.SliceData(values)), unsafe.Sizeof(values[0]), indices)
	}
}
