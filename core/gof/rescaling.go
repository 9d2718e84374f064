// Package gof checks a temporal model by time rescaling: measured by its own
// compensator, each node of a correct model is a Poisson process of rate 1
// (Meyer 1971; Ogata 1988).
package gof

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// Rescaler is a model that can give its compensator: for each event, that of the
// event's node since the start of the window, and for each sequence and node, the
// one at the end of the window.
type Rescaler interface {
	Rescale(j job.Job, ev *events.Table) (atEvents, atEnds []float64, err error)
}

// Tests are the checks of one rescaled process.
type Tests struct {
	Events   int
	Expected float64
	// Gaps tests for exponential gaps, and Uniform for evenly spread times.
	Gaps, Uniform KS
}

// Report is the outcome of Check.
type Report struct {
	// Rescaled and Gap have an entry for each row of the events; 0 for history.
	Rescaled, Gap []float64
	Nodes         []Tests
	// All, Correlations and QQ join the nodes' processes end to end.
	All          Tests
	Correlations []Correlation
	QQ           []Quantile
}

// Correlation is the autocorrelation at one lag of the gaps made uniform. Under
// the model it lies within ±Band with probability 95%.
type Correlation struct {
	Lag                 int
	Value, Band, PValue float64
}

// Quantile is a gap of some rank beside its median and its approximate 95% range
// under the model.
type Quantile struct{ Observed, Theory, Lower, Upper float64 }

const (
	mostLags      = 10000
	mostQuantiles = 300
	z975          = 1.959963984540054
)

// Check rescales the events and tests them, with correlations up to the given lag.
//
// A node's sequences are joined end to end, so the time after its last event in one
// counts towards its first gap in the next. Dropping that time would favour short
// gaps and reject correct models of many short sequences.
func Check(j job.Job, m Rescaler, ev *events.Table, lags int) (*Report, error) {
	if lags < 1 || lags > mostLags {
		return nil, fmt.Errorf("lags must be from 1 to %d, not %d", mostLags, lags)
	}
	atEvents, atEnds, err := m.Rescale(j, ev)
	if err != nil {
		return nil, err
	}
	byNode, err := ev.ByNode(j)
	if err != nil {
		return nil, err
	}
	r := &Report{Rescaled: atEvents, Gap: make([]float64, len(ev.T)), Nodes: make([]Tests, ev.Nodes)}
	processes := make([]process, ev.Nodes)
	sorters := par.NewScratch[order.Sorter](j)
	err = par.For(j, ev.Nodes, func(worker, node int) (err error) {
		p := &processes[node]
		for s, seq := range ev.Sequences {
			_, rows := byNode.Between(node, seq.First, seq.Hi)
			previous := 0.0
			for _, row := range rows {
				r.Gap[row] = max(p.unfinished+atEvents[row]-previous, 0)
				p.gaps, p.times = append(p.gaps, r.Gap[row]), append(p.times, p.length+atEvents[row])
				p.unfinished, previous = 0, atEvents[row]
			}
			p.unfinished += atEnds[s*ev.Nodes+node] - previous
			p.length += atEnds[s*ev.Nodes+node]
		}
		r.Nodes[node], _, err = p.test(j, sorters.Of(worker))
		return err
	})
	if err != nil {
		return nil, err
	}
	all := join(processes)
	var sortedGaps []float64
	if r.All, sortedGaps, err = all.test(j, sorters.Of(0)); err != nil {
		return nil, err
	}
	r.QQ = quantiles(sortedGaps)
	r.Correlations, err = correlations(j, uniform(all.gaps), lags)
	return r, err
}

// process is a rescaled process on [0, length].
type process struct {
	times, gaps        []float64
	length, unfinished float64
}

func join(processes []process) (all process) {
	for _, p := range processes {
		first := len(all.gaps)
		all.gaps = append(all.gaps, p.gaps...)
		for _, t := range p.times {
			all.times = append(all.times, all.length+t)
		}
		if len(p.gaps) > 0 {
			all.gaps[first] += all.unfinished
			all.unfinished = 0
		}
		all.length, all.unfinished = all.length+p.length, all.unfinished+p.unfinished
	}
	return all
}

func (p *process) test(j job.Job, sorter *order.Sorter) (Tests, []float64, error) {
	if !(p.length <= math.MaxFloat64) {
		return Tests{}, nil, fmt.Errorf("the model expects %v events, so it cannot be checked", p.length)
	}
	fractions := make([]float64, len(p.times))
	for i, t := range p.times {
		fractions[i] = t / p.length
	}
	sorted, err := sortedCopy(j, sorter, p.gaps)
	return Tests{len(sorted), p.length, TestUniform(uniform(sorted)), TestUniform(fractions)}, sorted, err
}

func sortedCopy(j job.Job, sorter *order.Sorter, values []float64) ([]float64, error) {
	items := make([]order.Item, len(values))
	for i, value := range values {
		items[i].Key = value
	}
	items, err := sorter.Sort(j, items)
	if err != nil {
		return nil, err
	}
	sorted := make([]float64, len(items))
	for i, item := range items {
		sorted[i] = item.Key
	}
	return sorted, j.Err()
}
func uniform(gaps []float64) []float64 {
	u := make([]float64, len(gaps))
	for i, gap := range gaps {
		u[i] = -math.Expm1(-gap)
	}
	return u
}

// correlations overwrites u.
func correlations(j job.Job, u []float64, lags int) ([]Correlation, error) {
	n, mean, squares := float64(len(u)), stat.Mean(u, nil), 0.0
	for i := range u {
		u[i] -= mean
		squares += u[i] * u[i]
	}
	out := make([]Correlation, lags)
	return out, par.For(j, lags, func(_, k int) error {
		lag := k + 1
		if lag >= len(u) {
			out[k] = Correlation{lag, math.NaN(), math.NaN(), math.NaN()}
			return nil
		}
		products := 0.0
		for i, v := range u[lag:] {
			products += v * u[i]
		}
		value, deviation := products/squares, math.Sqrt((n-float64(lag))/(n*(n+2))) // Ljung and Box (1978)
		out[k] = Correlation{lag, value, z975 * deviation, 2 * distuv.UnitNormal.Survival(math.Abs(value)/deviation)}
		return nil
	})
}

// quantiles picks ranks that are evenly spaced in a QQ plot, so the tail is whole.
func quantiles(sorted []float64) []Quantile {
	n := float64(len(sorted))
	var out []Quantile
	for rank := 1.0; rank <= n; {
		above := n + 1 - rank
		out = append(out, Quantile{
			sorted[int(rank)-1], orderStatistic(rank, above, 0), orderStatistic(rank, above, z975), orderStatistic(rank, above, -z975),
		})
		rank += max(1, math.Floor(above*math.Log(n)/mostQuantiles))
	}
	return out
}

// orderStatistic returns -ln(1-x) at the quantile x of Beta(a, b) that lies z normal
// deviations below the median. Away from the ends, where the exact inverse fails
// for large samples, it uses Abramowitz and Stegun's 26.5.22.
func orderStatistic(a, b, z float64) float64 {
	const nearEnd = 20
	if a <= nearEnd {
		return -math.Log1p(-distuv.Beta{Alpha: a, Beta: b}.Quantile(distuv.UnitNormal.Survival(z)))
	}
	if b <= nearEnd {
		return -math.Log(distuv.Beta{Alpha: b, Beta: a}.Quantile(distuv.UnitNormal.CDF(z)))
	}
	lambda, h := (z*z-3)/6, 2/(1/(2*a-1)+1/(2*b-1))
	w := z*math.Sqrt(h+lambda)/h - (1/(2*b-1)-1/(2*a-1))*(lambda+5./6-2/(3*h))
	return math.Log1p(a / (b * math.Exp(2*w)))
}
