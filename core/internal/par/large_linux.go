package par

import (
	"syscall"
	"unsafe"
)

// Large returns an empty slice with room for n values that will all be written. It
// asks for huge pages, since faulting in small ones can cost as much as the work.
func Large[T any](n int) []T {
	const hugePage, page = 2 << 20, 4096
	values := make([]T, n)
	if size := n * int(unsafe.Sizeof(values[0])); size >= hugePage {
		// Go aligns large allocations to pages. The advice is only a hint.
		_ = syscall.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), size/page*page), syscall.MADV_HUGEPAGE)
	}
	return values[:0]
}
