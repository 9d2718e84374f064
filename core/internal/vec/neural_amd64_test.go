//go:build !purego

package vec

import "math/rand/v2"

// neuralRoutines joins the comparison of the assembly with its twins.
func neuralRoutines() []any {
	r := rand.New(rand.NewPCG(5, 5))
	x, slopes := randomRows(r, 5, 30), make([]Wide, 5)
	AddProduct(x, uniform(r, 35, -9, 9), 1, 5, randomRows(r, 7, 1))
	Softplus(x, slopes)
	Multiply(x, slopes)
	octets := func() []Octet {
		return []Octet{Octet(uniform(r, 8, -1, 1)), Octet(uniform(r, 8, -1, 1)), Octet(uniform(r, 8, -1, 1))}
	}
	p := Pulses{[]Pulse{{0.3, 1, 1, 3}, {0.9, 0, 0, 2}}, []int32{0, 11, 3, 15, 2}, octets(), uniform(r, 2, -1, 1), uniform(r, 4, -1, 1)}
	cells, table, heights, weights := uniform(r, 23, -1, 1), octets(), uniform(r, 2, -1, 1), uniform(r, 4, -1, 1)
	p.Spread(cells)
	b := Barrier{Rate: 0.2, Bound: -0.3, Knee: 0.05, Strength: 0.7, Clip: 0.4, Square: 1.3}
	b.Reset()
	sum := b.Apply(cells)
	p.Collect(cells, table, heights, weights)
	return []any{x, slopes, cells, table, heights, weights, b, sum}
}
