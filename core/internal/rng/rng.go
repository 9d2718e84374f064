// Package rng provides indexed random streams and the samplers built on them.
package rng

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Key names a random stream. Children of a key are independent of it and of
// each other, so work can be split without changing the result.
type Key uint64

// Child returns the key's child with the given index.
func (k Key) Child(index int) Key { return Key(mix(mix(uint64(k)) + uint64(index))) }

// Stream returns the key's stream, at its start.
func (k Key) Stream() (s Stream) {
	high := mix(uint64(k) ^ 0x5851f42d4c957f2d)
	s.Seed(high, mix(high))
	return s
}

// mix is the SplitMix64 output function (Steele, Lea and Flood 2014).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Stream is a source of random numbers.
type Stream struct{ rand.PCG }

// Unit maps random bits to a number strictly between 0 and 1.
func Unit(bits uint64) float64 { return (float64(int64(bits>>12)) + 0.5) * 0x1p-52 }

// Uniform returns a number strictly between 0 and 1.
func (s *Stream) Uniform() float64 { return Unit(s.Uint64()) }

// Fill fills u with numbers strictly between 0 and 1.
func (s *Stream) Fill(u []float64) {
	local := s.PCG // stays in registers
	for i := range u {
		u[i] = Unit(local.Uint64())
	}
	s.PCG = local
}

// FillBits fills random with random bits.
func (s *Stream) FillBits(random []uint64) {
	local := s.PCG
	for i := range random {
		random[i] = local.Uint64()
	}
	s.PCG = local
}

// Poisson returns a Poisson count with the given finite mean.
func (s *Stream) Poisson(mean float64) int {
	if mean <= 0 {
		return 0
	}
	return int(distuv.Poisson{Lambda: mean, Src: s}.Rand())
}
