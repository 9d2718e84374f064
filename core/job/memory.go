package job

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"unsafe"
)

// Reserve refuses work that needs more than half the memory that the process may have. Go cannot
// recover from a failed allocation, so any size that the caller can make much
// larger than the input passes through here first.
func Reserve(bytes float64, what string) error {
	total, whose := memory()
	if limit := total / 2; !(bytes <= limit) {
		return fmt.Errorf("%w: %s would need %.3g GB; the limit is %.3g GB, half %s",
			ErrLimit, what, bytes/1e9, limit/1e9, whose)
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

// memory is found once, so that what the library itself has taken never counts against it.
var memory = sync.OnceValues(func() (total float64, whose string) {
	total, whose = assumedMemory, "this machine's memory"
	if kilobytes, ok := scanFile("/proc/meminfo", "MemTotal:"); ok {
		total = 1024 * kilobytes
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if bytes, ok := scanFile(path, ""); ok {
			total = min(total, bytes)
		}
	}
	for _, limit := range [][3]string{{"Max address space", "VmSize:", "-v"}, {"Max data size", "VmData:", "-d"}} {
		bytes, ok := scanFile("/proc/self/limits", limit[0])
		kilobytes, _ := scanFile("/proc/self/status", limit[1])
		if left := max(0, bytes-1024*kilobytes); ok && left < total {
			total, whose = left, "the memory that ulimit "+limit[2]+" leaves"
		}
	}
	return total, whose
})

// scanFile reads the number that follows a label.
func scanFile(path, label string) (value float64, ok bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, false
	}
	_, rest, _ := strings.Cut(string(text), label)
	_, err = fmt.Sscanf(rest, "%g", &value)
	return value, err == nil
}
