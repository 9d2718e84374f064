package sspsf

import (
	"fmt"
	"math"
)

// Model is a lattice with its probabilities.
type Model struct {
	Lattice
	// Spontaneous is Ps, for a cell and a step. Triggered is Pt, for each neighbour with a new star.
	Spontaneous, Triggered float64
	// Initial cells, chosen at random, have a new star at the start of a simulation without a history.
	Initial int
}

// Check reports what is wrong with the model.
func (m *Model) Check() error {
	switch err := m.Lattice.Check(); {
	case err != nil:
		return err
	case !(m.Spontaneous >= 0 && m.Spontaneous <= 1):
		return fmt.Errorf("spontaneous is a probability, so it must be from 0 to 1, not %v", m.Spontaneous)
	case !(m.Triggered >= 0 && m.Triggered <= 1):
		return fmt.Errorf("triggered is a probability, so it must be from 0 to 1, not %v", m.Triggered)
	case m.Initial < 0 || m.Initial > m.Cells():
		return fmt.Errorf("initial must be from 0 to the %d cells, not %d", m.Cells(), m.Initial)
	}
	return nil
}

// Probability returns the chance of at least one event where an intensity has the given integral.
func Probability(intensity float64) float64 { return -math.Expm1(-intensity) }

// Intensity is the inverse of Probability.
func Intensity(probability float64) float64 { return -math.Log1p(-probability) }

// intensity returns the Intensity of a star in a cell's step. The product law makes it a sum.
func (m *Model) intensity(e exposure) float64 {
	if e.supernovae == 0 {
		return Intensity(m.Spontaneous)
	}
	return Intensity(m.Spontaneous) + float64(e.supernovae)*Intensity(m.Triggered*m.ramp(int(e.age)))
}
