// Package rng provides indexed random streams and the samplers built on them.
package rng

import (
	"math/bits"

	"gonum.org/v1/gonum/stat/distuv"
)

// Key names a random stream. Children of a key are independent of it and of
// each other, so work can be split without changing the result.
type Key uint64

// Child returns the key's child with the given index.
func (k Key) Child(index int) Key { return Key(mix(mix(uint64(k)) + uint64(index))) }

// Stream returns the key's stream, at its start.
func (k Key) Stream() Stream {
	high := mix(uint64(k) ^ 0x5851f42d4c957f2d)
	return Stream{high, mix(high)}
}

// mix is the SplitMix64 output function (Steele, Lea and Flood 2014).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Stream is a rand.Source with the output of math/rand/v2's PCG. That type keeps
// its state in memory, which makes filling a slice twice as slow.
type Stream struct{ high, low uint64 }

func step(high, low uint64) (uint64, uint64) {
	const (
		multiplierHigh, multiplierLow = 0x2360ed051fc65da4, 0x4385df649fccf645
		incrementHigh, incrementLow   = 0x5851f42d4c957f2d, 0x14057b7ef767814f
	)
	top, bottom := bits.Mul64(low, multiplierLow)
	bottom, carry := bits.Add64(bottom, incrementLow, 0)
	top, _ = bits.Add64(top, high*multiplierLow+low*multiplierHigh+incrementHigh, carry)
	return top, bottom
}

// output is O'Neill's DXSM permutation.
func output(high, low uint64) uint64 {
	high = (high ^ high>>32) * 0xda942042e4dd58b5
	return (high ^ high>>48) * (low | 1)
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	s.high, s.low = step(s.high, s.low)
	return output(s.high, s.low)
}

// Unit maps random bits to a number strictly between 0 and 1.
func Unit(random uint64) float64 { return float64(int64(random>>11|1)) * 0x1p-53 }

// Uniform returns a number strictly between 0 and 1.
func (s *Stream) Uniform() float64 { return Unit(s.Uint64()) }

// Fill fills u with numbers strictly between 0 and 1.
func (s *Stream) Fill(u []float64) {
	high, low := s.high, s.low
	for i := range u {
		high, low = step(high, low)
		u[i] = Unit(output(high, low))
	}
	s.high, s.low = high, low
}

// FillBits fills random with random bits.
func (s *Stream) FillBits(random []uint64) {
	high, low := s.high, s.low
	for i := range random {
		high, low = step(high, low)
		random[i] = output(high, low)
	}
	s.high, s.low = high, low
}

// Poisson returns a Poisson count with the given finite mean.
func (s *Stream) Poisson(mean float64) int {
	if mean <= 0 {
		return 0
	}
	return int(distuv.Poisson{Lambda: mean, Src: s}.Rand())
}
