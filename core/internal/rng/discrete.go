package rng

import (
	"math"
	"math/bits"
)

// Alias draws an index in proportion to fixed weights in constant time
// (Walker 1977, built as in Vose 1991).
type Alias []AliasCell

// AliasCell is one column of an Alias.
type AliasCell struct {
	keep  uint64
	other int32
}

// Set fills a, which has the length of weights. Their sum must be positive.
func (a Alias) Set(weights []float64) {
	total, heaviest := 0.0, 0
	for i, w := range weights {
		if total += w; w > weights[heaviest] {
			heaviest = i
		}
	}
	share := func(i int) float64 { return weights[i] / total * float64(len(a)) }
	nextDonor := func(i int) int {
		for i < len(a) && share(i) < 1 {
			i++
		}
		return i
	}
	for i := range a {
		a[i] = AliasCell{other: int32(i)}
		if weights[i] == 0 { // never drawn, even if rounding exhausts the donors
			a[i].other = int32(heaviest)
		}
	}
	donor, left := nextDonor(0), 0.0
	if donor < len(a) {
		left = share(donor)
	}
	for i := range a {
		// A donor that falls below a full column is itself topped up by the next.
		for short, has := i, share(i); has < 1 && donor < len(a); {
			a[short] = AliasCell{keep: uint64(max(has, 0) * 0x1p64), other: int32(donor)}
			if left -= 1 - has; left >= 1 {
				break
			}
			short, has = donor, left
			if donor = nextDonor(donor + 1); donor < len(a) {
				left = share(donor)
			}
		}
	}
}

// Pick returns the index chosen by 64 random bits.
func (a Alias) Pick(random uint64) int {
	column, rest := bits.Mul64(random, uint64(len(a)))
	cell, pick := a[column], int(column)
	if other := int(cell.other); rest >= cell.keep {
		pick = other
	}
	return pick
}

// Counts draws Poisson counts of one mean. Counts below 4, which are nearly all
// of them in a branching process, are found without a branch.
type Counts struct {
	mean  float64
	below [4]uint64 // the distribution function at 0 to 3, times 2^63
}

const largestInvertedMean = 30

// NewCounts returns a sampler for a finite, non-negative mean.
func NewCounts(mean float64) Counts {
	c := Counts{mean: mean}
	if mean <= largestInvertedMean {
		mass, total := math.Exp(-mean), 0.0
		for k := range c.below {
			total += mass
			mass *= mean / float64(k+1)
			c.below[k] = uint64(min(total, 1) * 0x1p63)
		}
	}
	return c
}

// Head returns the smaller of 4 and the count chosen by 64 random bits.
func (c *Counts) Head(random uint64) int {
	u := random >> 1
	return 4 - int((u-c.below[0])>>63+(u-c.below[1])>>63+(u-c.below[2])>>63+(u-c.below[3])>>63)
}

// Finish returns the whole count where Head gave 4 for the same bits.
func (c *Counts) Finish(random uint64, s *Stream) int {
	if c.mean > largestInvertedMean {
		return s.Poisson(c.mean)
	}
	left := float64(random>>1-c.below[3]) * 0x1p-63
	k, mass := 4, math.Exp(-c.mean)*math.Pow(c.mean, 4)/24
	for left >= mass && mass > 0x1p-63 {
		left -= mass
		k++
		mass *= c.mean / float64(k)
	}
	return k
}

// Draw returns a count.
func (c *Counts) Draw(s *Stream) int {
	random := s.Uint64()
	if k := c.Head(random); k < 4 {
		return k
	}
	return c.Finish(random, s)
}

// Binomial returns the successes in n trials, by inversion outwards from the mode.
// Saved graphs rely on its exact draws.
func (s *Stream) Binomial(n int, p float64) int {
	if n == 0 || p <= 0 || p >= 1 {
		return n * int(p)
	}
	logFactorial := func(k int) float64 {
		value, _ := math.Lgamma(float64(k + 1))
		return value
	}
	mode, logMass := 0, float64(n)*math.Log1p(-p)
	if logMass < -largestInvertedMean {
		mode = min(int(float64(n+1)*p), n)
		logMass = logFactorial(n) - logFactorial(mode) - logFactorial(n-mode) + float64(mode)*math.Log(p) + float64(n-mode)*math.Log1p(-p)
	}
	odds, above := p/(1-p), math.Exp(logMass)
	left, below := s.Uniform()-above, above
	for up, down := mode, mode; left > 0 && above+below > 1e-20; {
		above *= odds * (float64(n-up) / float64(up+1))
		if up, left = up+1, left-above; left <= 0 {
			return up
		}
		below *= float64(down) / (odds * float64(n-down+1))
		if down, left = down-1, left-below; left <= 0 {
			return down
		}
	}
	return mode
}
