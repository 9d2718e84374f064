package table

// #include <stdlib.h>
// #include "export.h"
import "C"

import (
	"sync"
	"unsafe"
)

// Arena is a job.Allocator of C memory. Export takes over a column that was built
// in it instead of copying it.
type Arena struct {
	mutex  sync.Mutex
	blocks map[unsafe.Pointer]bool
}

// Allocate implements job.Allocator.
func (a *Arena) Allocate(bytes int) unsafe.Pointer {
	block := C.punctumtable_allocate(C.size_t(bytes))
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.blocks == nil {
		a.blocks = map[unsafe.Pointer]bool{}
	}
	a.blocks[block] = block != nil
	return block
}

// take reports whether a block starts at the address, and makes it the caller's.
func (a *Arena) take(address unsafe.Pointer) bool {
	if a == nil || !a.blocks[address] {
		return false
	}
	delete(a.blocks, address)
	return true
}

// Free frees the blocks that no export took. The job must have ended.
func (a *Arena) Free() {
	for block := range a.blocks {
		C.free(block)
	}
	a.blocks = nil
}
