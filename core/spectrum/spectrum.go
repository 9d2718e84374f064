// Package spectrum holds the second-order spectra of events in time, whether from a model or
// from a record, and their projection on waves over the nodes' positions.
//
// With d_a(f) the sum of exp(-2πi f t) over the events of node a, less its mean, the spectrum
// S_ab(f) is the limit of E[d_a conj(d_b)] / T (Bartlett 1963). Frequencies are in cycles, and
// a Poisson process has its rate at all of them.
package spectrum

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// MostNodes bounds the work on a matrix of every pair.
const MostNodes = 1000

const mostFrequencies = 1 << 20

// Source gives a spectral matrix at each of its Frequencies as a product S = U U^H.
type Source struct {
	Nodes       int
	Frequencies []float64
	// Rates are the nodes' mean rates, to which their spectra tend.
	Rates []float64
	// Factor returns U at the frequency of an index, with a row for each node.
	Factor func(j job.Job, f int) ([]complex128, error)
}

// CheckFrequencies reports a list that is empty, out of order or negative.
func CheckFrequencies(frequencies []float64) error {
	if len(frequencies) == 0 {
		return errors.New("frequencies must not be empty")
	}
	if len(frequencies) > mostFrequencies {
		return fmt.Errorf("%w: there can be at most %d frequencies", job.ErrLimit, mostFrequencies)
	}
	for i, f := range frequencies {
		if !(f >= 0 && f <= 1e100) || i > 0 && f <= frequencies[i-1] {
			return fmt.Errorf("frequencies must increase, from 0 or above to at most 1e100, but number %d (counting from 0) is %v", i, f)
		}
	}
	return nil
}

// CheckNodes refuses more than MostNodes.
func CheckNodes(n int) error {
	if n > MostNodes {
		return fmt.Errorf("%w: a spectrum of every pair takes at most %d nodes, not %d", job.ErrLimit, MostNodes, n)
	}
	return nil
}

func (s *Source) each(j job.Job, visit func(f int, u []complex128) error) error {
	j.Begin(len(s.Frequencies))
	return par.For(j, len(s.Frequencies), func(_, f int) error {
		defer j.Advance(1)
		u, err := s.Factor(j, f)
		if err != nil {
			return err
		}
		return visit(f, u)
	})
}

func (s *Source) row(u []complex128, node int) []complex128 {
	columns := len(u) / s.Nodes
	return u[node*columns:][:columns]
}

// inner returns the sum of a times the conjugate of b.
func inner(a, b []complex128) (sum complex128) {
	for i, v := range a {
		sum += v * cmplx.Conj(b[i])
	}
	return sum
}

// Powers returns each node's own spectrum, by node and frequency.
func (s *Source) Powers(j job.Job) ([]float64, error) {
	if err := job.Reserve(100*float64(s.Nodes)*float64(len(s.Frequencies)), "the spectra"); err != nil {
		return nil, err
	}
	powers := make([]float64, s.Nodes*len(s.Frequencies))
	return powers, s.each(j, func(f int, u []complex128) error {
		for node := range s.Nodes {
			powers[node*len(s.Frequencies)+f] = real(inner(s.row(u, node), s.row(u, node)))
		}
		return nil
	})
}

// lower returns the entries of U U^H up to the diagonal, row by row.
func (s *Source) lower(j job.Job, u []complex128) ([]complex128, error) {
	entries := make([]complex128, 0, s.Nodes*(s.Nodes+1)/2)
	for a := range s.Nodes {
		for b := range a + 1 {
			entries = append(entries, inner(s.row(u, a), s.row(u, b)))
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// Cross is the spectrum of one Node with an earlier Other at one frequency.
type Cross struct {
	Node, Other int32
	Frequency   float64
	Value       complex128
	// Coherence is |S_ab|² / (S_aa S_bb), or NaN for a silent node.
	Coherence float64
}

// Crosses returns the spectra of the pairs, by pair and frequency.
func (s *Source) Crosses(j job.Job) ([]Cross, error) {
	if err := CheckNodes(s.Nodes); err != nil {
		return nil, err
	}
	pairs := s.Nodes * (s.Nodes - 1) / 2
	if err := job.Reserve(150*float64(pairs)*float64(len(s.Frequencies)), "the spectra of every pair"); err != nil {
		return nil, err
	}
	crosses := make([]Cross, pairs*len(s.Frequencies))
	return crosses, s.each(j, func(f int, u []complex128) error {
		entries, err := s.lower(j, u)
		if err != nil {
			return err
		}
		size := func(a int) float64 { return math.Sqrt(real(entries[a*(a+3)/2])) }
		for a := range s.Nodes {
			for b := range a {
				value := entries[a*(a+1)/2+b]
				ratio := cmplx.Abs(value) / (size(a) * size(b))
				crosses[(a*(a-1)/2+b)*len(s.Frequencies)+f] = Cross{int32(a), int32(b), s.Frequencies[f], value, min(ratio*ratio, 1)}
			}
		}
		return nil
	})
}
