package ops

import (
	"runtime/debug"
	"sync"
)

// By default Go lets its heap grow to twice what is in use. A call that holds gigabytes, and
// makes garbage steadily, does better to collect more often.
const frugalPercent = 25

var frugality struct {
	sync.Mutex
	calls, usual int
}

// beFrugal makes the collector keener until the function that it returns is called.
func beFrugal() (end func()) {
	f := &frugality
	f.Lock()
	defer f.Unlock()
	if f.calls++; f.calls == 1 {
		if f.usual = debug.SetGCPercent(frugalPercent); f.usual < frugalPercent {
			debug.SetGCPercent(f.usual) // the user's GOGC is keener still, or off
		}
	}
	return func() {
		f.Lock()
		defer f.Unlock()
		if f.calls--; f.calls == 0 {
			debug.SetGCPercent(f.usual)
		}
	}
}
