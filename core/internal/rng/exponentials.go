package rng

import "punctum/core/internal/vec"

const exponentialBatch = 128

// Exponentials is a sequence of standard exponential numbers, made in batches by the
// vector logarithm. Its whole state is its key and the number drawn.
type Exponentials struct {
	key   Key
	drawn uint64
	logs  [exponentialBatch]float64
}

// Seek makes e the key's sequence, after that many draws.
func (e *Exponentials) Seek(key Key, drawn uint64) {
	same := e.key == key && e.drawn/exponentialBatch == drawn/exponentialBatch && e.drawn%exponentialBatch > 0
	if e.key, e.drawn = key, drawn; !same {
		e.fill()
	}
}

// Drawn returns the number of draws so far.
func (e *Exponentials) Drawn() uint64 { return e.drawn }

func (e *Exponentials) fill() {
	stream := e.key.Child(int(e.drawn / exponentialBatch)).Stream()
	stream.Fill(e.logs[:])
	vec.Log(e.logs[:], e.logs[:])
}

// Next returns a positive number.
func (e *Exponentials) Next() float64 {
	i := e.drawn % exponentialBatch
	if i == 0 {
		e.fill()
	}
	e.drawn++
	return -e.logs[i]
}
