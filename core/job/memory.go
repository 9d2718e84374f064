package job

import (
	"fmt"
	"os"
	"sync"
	"unsafe"
)

// Reserve refuses work that needs more than half the machine's memory. Go cannot
// recover from a failed allocation, so any size that the caller can make much
// larger than the input passes through here first.
func Reserve(bytes float64, what string) error {
	if limit := machineMemory() / 2; !(bytes <= limit) {
		return fmt.Errorf("%w: %s would need %.3g GB; the limit is %.3g GB, half this machine's memory",
			ErrLimit, what, bytes/1e9, limit/1e9)
	}
	return nil
}

// Allocator supplies aligned, uninitialised memory that lasts as long as the caller
// needs the result, or nil. It must be safe for concurrent use.
type Allocator interface {
	Allocate(bytes int) unsafe.Pointer
}

// Output returns an empty slice with room for n values of a result. A large one
// comes from j.Outputs, which spares the caller a copy but is not freed before the
// job ends, so it is no place for scratch work.
func Output[T float64 | int32](j Job, n int) []T {
	const large = 1 << 20
	if bytes := n * int(unsafe.Sizeof(T(0))); j.Outputs != nil && bytes >= large {
		if block := j.Outputs.Allocate(bytes); block != nil {
			return unsafe.Slice((*T)(block), n)[:0]
		}
	}
	return make([]T, 0, n)
}

const assumedMemory = 16 << 30

var machineMemory = sync.OnceValue(func() float64 {
	total := float64(assumedMemory)
	if kilobytes, ok := scanFile("/proc/meminfo", "MemTotal: %g"); ok {
		total = 1024 * kilobytes
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if bytes, ok := scanFile(path, "%g"); ok {
			total = min(total, bytes)
		}
	}
	return total
})

func scanFile(path, format string) (value float64, ok bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, false
	}
	_, err = fmt.Sscanf(string(text), format, &value)
	return value, err == nil
}
