// Package handles keeps what hosts have opened, under numbers that are never reused and
// that another process or another copy of the library is unlikely to have.
package handles

import (
	"fmt"
	"math/rand/v2"
	"sync"
)

type entry struct {
	turn  sync.Mutex
	value any
}

var (
	mutex  sync.RWMutex
	opened = map[uint64]*entry{}
	last   = rand.Uint64()>>2 | 1<<32
)

// Open keeps a value until it is closed.
func Open(value any) uint64 {
	mutex.Lock()
	defer mutex.Unlock()
	last++
	opened[last] = &entry{value: value}
	return last
}

func stale(kind string) error {
	return fmt.Errorf("the %s is closed, or was not opened by this process", kind)
}

// Use runs work on the T of a handle, which no other call has meanwhile. kind names T for people.
func Use[T any](id uint64, kind string, work func(T) error) error {
	mutex.RLock()
	e := opened[id]
	mutex.RUnlock()
	if e == nil {
		return stale(kind)
	}
	e.turn.Lock()
	defer e.turn.Unlock()
	value, ok := e.value.(T)
	if !ok {
		return stale(kind)
	}
	return work(value)
}

// Close forgets the T of a handle.
func Close[T any](id uint64, kind string) error {
	return Use(id, kind, func(T) error {
		mutex.Lock()
		defer mutex.Unlock()
		opened[id].value = nil // for calls that are waiting their turn
		delete(opened, id)
		return nil
	})
}
