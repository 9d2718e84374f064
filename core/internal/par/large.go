package par

import "unsafe"

// Large makes a slice that will be read at random. If it is long, it asks for huge
// pages, without which most reads would also miss the cache of addresses.
func Large[T any](n int) []T {
	const hugePage = 2 << 20
	values := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(values[0]); size >= 2*hugePage {
		start := unsafe.Pointer(unsafe.SliceData(values))
		skipped := -uintptr(start) % hugePage
		adviseHuge(unsafe.Slice((*byte)(start), size)[skipped:][:(size-skipped)/hugePage*hugePage])
	}
	return values
}
