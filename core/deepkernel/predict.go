package deepkernel

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Next is the law of the first event after a sequence's end.
type Next struct {
	// Mean and Median are of the wait. Either is infinite if too likely no event comes.
	Mean, Median float64
	// Probability is that of each node.
	Probability []float64
}

// A step of the quadrature is at most this share of TauMax, and holds about this many expected events.
const nextStep, nextHazard = 1. / 1024, 0.005

// PredictNext takes the intensities as constant within short steps, over which it integrates them
// exactly. Beyond TauMax only the baseline is left.
func (m *Model) PredictNext(j job.Job, ev *events.Table) ([]Next, error) {
	if err := job.Reserve(48*float64(ev.Nodes)*float64(len(ev.Sequences)), "so many nodes and sequences"); err != nil {
		return nil, err
	}
	all := make([]Next, len(ev.Sequences))
	return all, m.eachSequence(j, ev, func(s *tracks, i int, seq events.Sequence) (err error) {
		s.reset(s.evaluator, 0) // waits keep their digits if time counts from the end
		for row := recent(ev, seq, seq.End, m.TauMax); row < seq.Hi && err == nil; row++ {
			err = s.fireAs(ev.T[row], ev.T[row]-seq.End, ev.Node[row], true)
		}
		if err == nil {
			all[i], err = s.next()
		}
		return err
	})
}

func (s *tracks) next() (Next, error) {
	n := Next{Median: math.Inf(1), Probability: make([]float64, len(s.nodes))}
	wait, hazard := 0.0, 0.0
	pass := func(rates []float64, length float64) (total float64) {
		total = vec.Sum(rates)
		survival := math.Exp(-hazard)
		if total == 0 {
			n.Mean, wait = n.Mean+survival*length, wait+length
			return 0
		}
		within := -survival * math.Expm1(-total*length)
		for v, rate := range rates {
			n.Probability[v] += within * rate / total
		}
		if hazard < math.Ln2 && hazard+total*length >= math.Ln2 {
			n.Median = wait + (math.Ln2-hazard)/total
		}
		n.Mean, wait, hazard = n.Mean+within/total, wait+length, hazard+total*length
		return total
	}
	rates, before, total := make([]float64, len(s.nodes)), make([]float64, len(s.nodes)), 0.0
	for v := range s.nodes {
		total += s.at(v, 1e-12*s.TauMax).intensity()
	}
	for wait < s.TauMax && hazard < 40 {
		length := max(min(nextStep*s.TauMax, nextHazard*(1+hazard)/total), 1e-11*s.TauMax)
		for v := range s.nodes {
			now := s.at(v, wait+length).compensator()
			rates[v], before[v] = max(now-before[v], 0)/length, now
			if err := s.poll(); err != nil {
				return n, err
			}
		}
		total = pass(rates, length)
	}
	if hazard < 40 {
		pass(s.Baseline, math.Inf(1))
	}
	return n, nil
}

// Metrics compare observed events with simulated ones, as in the paper's tables.
type Metrics struct {
	// TimeMAE is the absolute difference of the events in a unit of time. TypeKLD is the divergence
	// sum of p log(p/q), for the nodes' shares p of the observed events and q of the simulated ones.
	TimeMAE, TypeKLD float64
	// Observed and Simulated are each node's events in a unit of time.
	Observed, Simulated []float64
	Stopped             int
}

// Compare simulates each window some times, from the history before it.
func (m *Model) Compare(j job.Job, ev *events.Table, simulations, maxEvents int, seed uint64) (*Metrics, error) {
	if ev.Observed() == 0 || !(ev.Duration() > 0) {
		return nil, errors.New("there are no events to compare with; check start and end")
	}
	if err := job.Reserve(40*float64(simulations)*float64(len(ev.Sequences)), "so many simulations"); err != nil {
		return nil, err
	}
	r := &Metrics{Observed: make([]float64, ev.Nodes), Simulated: make([]float64, ev.Nodes)}
	sim := hawkes.Simulation{History: part(ev, slices.Clone(ev.Sequences)), Seed: seed, MaxEvents: maxEvents}
	for i, s := range ev.Sequences {
		sim.History.Sequences[i].Hi = s.First
		sim.Windows = append(sim.Windows, slices.Repeat([]events.Window{s.Window}, simulations)...)
		for _, v := range ev.Node[s.First:s.Hi] {
			r.Observed[v]++
		}
	}
	var mutex sync.Mutex // counts are whole numbers, so their order does not matter
	if err := m.EachPath(j, sim, false, func(_ int, p hawkes.Path) {
		mutex.Lock()
		defer mutex.Unlock()
		for _, v := range p.Node {
			r.Simulated[v]++
		}
		if p.Stopped {
			r.Stopped++
		}
	}); err != nil {
		return nil, err
	}
	observed, simulated, duration := vec.Sum(r.Observed), vec.Sum(r.Simulated), ev.Duration()
	for v, count := range r.Observed {
		if count > 0 {
			r.TypeKLD += count / observed * math.Log(count/observed*max(simulated, 1)/r.Simulated[v])
		}
		r.Observed[v], r.Simulated[v] = count/duration, r.Simulated[v]/duration/float64(simulations)
	}
	r.TimeMAE = math.Abs(simulated/float64(simulations)-observed) / duration
	return r, nil
}

// Dependence lists the kernel between pairs of events, which it names by their rows of the Table.
type Dependence struct {
	Earlier, Later []int32
	Influence      []float64
}

// Dependence returns the pairs in which the later event is observed and the kernel is not 0.
func (m *Model) Dependence(j job.Job, ev *events.Table) (d Dependence, err error) {
	if err := m.checkOn(ev); err != nil {
		return d, err
	}
	weights, visited := make([]float64, len(m.Lag)), 0
	for _, s := range ev.Sequences {
		for i := s.First; i < s.Hi; i++ {
			for row := recent(ev, s, ev.T[i], m.TauMax); ev.T[row] < ev.T[i]; row++ {
				u := ev.Node[row]
				if visited++; visited%(1<<16) == 0 {
					if err := job.Reserve(120*float64(len(d.Later)), "the pairs of events"); err != nil {
						return d, fmt.Errorf("%w; narrow start and end", err)
					}
					if err := j.Err(); err != nil {
						return d, err
					}
				}
				e := slices.Index(m.of(u), ev.Node[i])
				if e < 0 {
					continue
				}
				for l := range weights {
					weights[l] = m.Weight[l][m.Start[u]+e]
				}
				if value := m.Value(ev.T[row], ev.T[i]-ev.T[row], weights); value != 0 {
					d.Earlier, d.Later, d.Influence = append(d.Earlier, int32(row)), append(d.Later, int32(i)), append(d.Influence, value)
				}
			}
		}
	}
	return d, nil
}
