package graph

import (
	"math"
	"math/bits"
)

// shuffle is a family of random permutations of the numbers below size, any of whose
// values is found in constant time. It is a Feistel network on a grid just large
// enough, applied again to a value that lands outside (Black and Rogaway 2002).
type shuffle struct {
	size, rows, columns uint32
	// Each round leaves about 1/rows of the dependence between two values.
	rounds int
}

func newShuffle(size int) shuffle {
	rows := max(2, uint32(math.Ceil(math.Sqrt(float64(size)))))
	known := bits.Len32(rows) - 1
	return shuffle{uint32(size), rows, max(2, (uint32(size)+rows-1)/rows), 1 + (18+known-1)/known}
}

// turn adds to a number below n an amount that depends on the key and on another number.
func turn(value, n uint32, key uint64, other uint32) uint32 {
	high, low := bits.Mul64(key^uint64(other), 0x9e3779b97f4a7c15)
	amount, _ := bits.Mul64((high^low)*0xda942042e4dd58b5, uint64(n))
	if value += uint32(amount); value >= n {
		value -= n
	}
	return value
}

// keyStep leads from the key of one turn to the next.
const keyStep = 0x3f58476d1ce4e5b9

// at returns the value at one place of the key's permutation.
func (s shuffle) at(key uint64, place uint32) uint32 {
	for {
		row, column, k := place/s.columns, place%s.columns, key
		for range s.rounds {
			row = turn(row, s.rows, k, column)
			column = turn(column, s.columns, k+keyStep, row)
			k += 2 * keyStep
		}
		if place = row*s.columns + column; place < s.size {
			return place
		}
	}
}

// first fills values with the start of the key's permutation. It goes round by round,
// so that the processor can work on several values at once.
func (s shuffle) first(key uint64, values []int32) {
	const batch = 64
	var rows, columns [batch]uint32
	var row, column uint32
	for ; len(values) > 0; values = values[min(batch, len(values)):] {
		n, k := min(batch, len(values)), key
		for i := range n {
			rows[i], columns[i] = row, column
			if column++; column == s.columns {
				row, column = row+1, 0
			}
		}
		for range s.rounds {
			turnAll(rows[:n], s.rows, k, columns[:n])
			turnAll(columns[:n], s.columns, k+keyStep, rows[:n])
			k += 2 * keyStep
		}
		for i := range n {
			value := rows[i]*s.columns + columns[i]
			if value >= s.size {
				value = s.at(key, value)
			}
			values[i] = int32(value)
		}
	}
}

//go:noinline
func turnAll(values []uint32, n uint32, key uint64, others []uint32) {
	others = others[:len(values)]
	for i, value := range values {
		values[i] = turn(value, n, key, others[i])
	}
}
