package spacetime

import (
	"punctum/core/hawkes"
	"punctum/core/internal/rng"
)

// Ancestry says where each row came from. Rows of history have no Background, and no Parent.
type Ancestry struct {
	// Background is the probability that the event has no parent.
	Background []float64
	// Parent is a draw from the law of the parent: a row, or hawkes.Background. Likeliest is its
	// mode, which has the probability Certainty.
	Parent, Likeliest []int32
	Certainty         []float64
}

// NewAncestry returns one for n rows.
func NewAncestry(n int) *Ancestry {
	return &Ancestry{make([]float64, n), make([]int32, n), make([]int32, n), make([]float64, n)}
}

// Set settles a row, from its background rate and the rates that some earlier rows give it.
func (a *Ancestry) Set(row int, seed uint64, background float64, rows []int32, rates []float64) {
	total, best := background, background
	a.Parent[row], a.Likeliest[row] = hawkes.Background, hawkes.Background
	for i, rate := range rates {
		if total += rate; rate > best {
			best, a.Likeliest[row] = rate, rows[i]
		}
	}
	a.Background[row], a.Certainty[row] = background/total, best/total
	stream := rng.Key(seed).Child(row).Stream()
	for i, left := 0, stream.Uniform()*total-background; left > 0 && i < len(rates); i++ {
		if left -= rates[i]; rates[i] > 0 {
			a.Parent[row] = rows[i]
		}
	}
}

// Decluster is stochastic declustering (Zhuang, Ogata and Vere-Jones 2002).
func (e *Evaluator) Decluster(seed uint64) (*Ancestry, error) {
	a := NewAncestry(len(e.record.T))
	return a, e.eachEvent(func(w *triggering, row int, background, _ float64) { a.Set(row, seed, background, w.rows, w.rates) })
}
