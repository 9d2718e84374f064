package gof

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/kernel"
)

// The figures in docs/spikes.md are the log of
// PUNCTUM_LONG=1 go test -v -run 'Size|Power' ./core/gof.

var one = job.Job{Threads: 1}

// A fault turns the mean of a cell under the model into the true one. past(node, lag) is a count.
type fault func(mean float64, node, bin int, past func(node, lag int) float64) float64

const trialBins = 600

// draw makes two trials of three nodes. The model has a rhythm, a mean near 0.1, and a fall after a spike.
func draw(law Law, wrong fault, stream *rng.Stream) *Bins {
	b := &Bins{Law: law, Nodes: 3, Width: 1}
	for trial := range 2 {
		b.Trials = append(b.Trials, Trial{events.Window{End: trialBins}, trial * trialBins, (trial + 1) * trialBins})
		for bin := range trialBins {
			past := func(node, lag int) float64 {
				if lag > bin {
					return 0
				}
				return b.Count[(trial*trialBins+bin-lag)*b.Nodes+node]
			}
			for node := range b.Nodes {
				mean := (0.08 + 0.03*float64(node)) * (1 + 0.5*math.Sin(float64(bin)/20)) / (1 + past(node, 1))
				truth, count := mean, 0.0
				if wrong != nil {
					truth = wrong(mean, node, bin, past)
				}
				if law == Poisson {
					count = float64(stream.Poisson(truth))
				} else if stream.Uniform() < truth {
					count = 1
				}
				b.Count, b.Mean = append(b.Count, count), append(b.Mean, mean)
			}
		}
	}
	return b
}

// outside is a pointwise band as a p-value: 0 outside and 1 inside.
func outside(s Smoothed) float64 {
	if math.Abs(s.Observed-s.Expected) > s.Band {
		return 0
	}
	return 1
}

// pValues runs every test on one draw. Marks are uniform numbers raised to a power.
func pValues(law Law, wrong fault, power float64, run int) map[string]float64 {
	stream := rng.Key(1).Child(run).Stream()
	b := draw(law, wrong, &stream)
	r := check.Must(CheckBins(one, b, 1, 4, uint64(run)))
	cdf := make([]float64, len(r.Events.T))
	for i := range cdf {
		cdf[i] = math.Pow(stream.Uniform(), power)
	}
	_, marks, _ := CheckMarks(one, r.Events, cdf)
	smoothed := check.Must(Smooth(one, b, 40, true))
	return map[string]float64{
		"corrected": r.Corrected.All.Gaps.PValue, "uncorrected": r.Uncorrected.All.Gaps.PValue, "one node": r.Corrected.Nodes[1].Gaps.PValue,
		"uniform": r.Corrected.All.Uniform.PValue, "marks": marks.PValue, "ground": r.Ground.Gaps.PValue, "chi-square": r.Shares.PValue,
		"autocorrelation": r.Corrected.Correlations[0].PValue, "coupling": check.Must(Couple(one, b, 10, false)).PValue,
		"residuals": outside(smoothed[len(smoothed)/2]),
	}
}

func rejections(runs int, trial func(run int) map[string]float64) (rates map[string]float64, samples map[string][]float64) {
	rates, samples = map[string]float64{}, map[string][]float64{}
	for run := range runs {
		for name, p := range trial(run) {
			if samples[name] = append(samples[name], p); !(p >= 0.05) {
				rates[name] += 1 / float64(runs)
			}
		}
	}
	return rates, samples
}

func percentages(rates map[string]float64) (text string) {
	for _, name := range slices.Sorted(maps.Keys(rates)) {
		text += fmt.Sprintf("%s %.1f%%; ", name, 100*rates[name])
	}
	return text
}

func checkSizes(t *testing.T, what string, runs int, trial func(run int) map[string]float64) {
	rates, samples := rejections(runs, trial)
	t.Logf("%s, %d runs: %s", what, runs, percentages(rates))
	tolerance := check.Sigmas * math.Sqrt(0.05*0.95/float64(runs))
	for name, sample := range samples {
		if name == "uncorrected" {
			if rates[name] < 0.05+tolerance {
				t.Errorf("%s: the uncorrected test should reject a true model too often, but does so at %v", what, rates[name])
			}
			continue
		}
		check.Near(t, what+", "+name, rates[name], 0.05, tolerance)
		// The coupling's p-value is for its tail: scores are discrete, and not quite independent.
		if slices.Sort(sample); name != "residuals" && name != "coupling" && TestUniform(sample).PValue < check.Level {
			t.Errorf("%s, %s: the p-values are not uniform", what, name)
		}
	}
}

func TestSizeInBins(t *testing.T) {
	for law, name := range []string{Poisson: "Poisson", Bernoulli: "Bernoulli"} {
		checkSizes(t, name, check.Runs(80), func(run int) map[string]float64 { return pValues(Law(law), nil, 1, run) })
	}
}

// Each lag expects 0.1 spikes, where a normal approximation would reject most true models.
func TestSizeOfCouplingWithFewSpikes(t *testing.T) {
	runs := check.Runs(80)
	rates, _ := rejections(runs, func(run int) map[string]float64 {
		const bins, nodes, p = 1000, 5, 0.01
		b := &Bins{Bernoulli, nodes, 1, make([]float64, bins*nodes), slices.Repeat([]float64{p}, bins*nodes), []Trial{{Hi: bins}}}
		stream := rng.Key(3).Child(run).Stream()
		for cell := range b.Count {
			b.Count[cell] = math.Floor(stream.Uniform() + p)
		}
		return map[string]float64{"coupling": check.Must(Couple(one, b, 10, false)).PValue}
	})
	if t.Logf("few spikes, %d runs: %s", runs, percentages(rates)); rates["coupling"] > 0.05+check.Sigmas*math.Sqrt(0.05*0.95/float64(runs)) {
		t.Errorf("the size is %v", rates["coupling"])
	}
}

// powerRuns is 8, which is enough to see a power above 90%, or 400 to measure it.
func powerRuns() int {
	if check.Runs(1) > 1 {
		return 400
	}
	return 8
}

type history = func(node, lag int) float64

// echo keeps node 1's mean, but has it fire five bins after node 0.
func echo(mean float64, node, _ int, past history) float64 {
	if node == 1 {
		return 0.8*mean + 0.25*past(0, 5)
	}
	return mean
}

func TestPowerInBins(t *testing.T) {
	for _, c := range []struct {
		name   string
		wrong  fault
		power  float64
		caught []string
	}{
		{"rates 1.5 times the model's", func(m float64, _, _ int, _ history) float64 { return 1.5 * m }, 1, []string{"corrected", "one node", "ground"}},
		{"node 1 doubles in the middle third", func(m float64, node, bin int, _ history) float64 {
			if node == 1 && bin/(trialBins/3) == 1 {
				return 2 * m
			}
			return m
		}, 1, []string{"residuals"}},
		{"rates 0.6, 1 and 1.4 times the model's", func(m float64, node, _ int, _ history) float64 { return m * (0.6 + 0.4*float64(node)) },
			1, []string{"uniform", "chi-square"}},
		{"rates 0.3 and 2 times the model's by turns of 100 bins", func(m float64, _, bin int, _ history) float64 {
			return m * (0.3 + 1.7*float64(bin/100%2))
		}, 1, []string{"autocorrelation"}},
		{"node 1 repeats node 0 after 5 bins", echo, 1, []string{"coupling"}},
		{"nodes 1 and 2 follow node 0 in the same bin", func(m float64, node, _ int, past history) float64 {
			if node > 0 {
				return 0.4*m + 0.9*past(0, 0)
			}
			return m
		}, 1, []string{"ground"}},
		{"mark_cdf is a uniform number to the power 1.3", nil, 1.3, []string{"marks"}},
	} {
		runs := powerRuns()
		rates, _ := rejections(runs, func(run int) map[string]float64 { return pValues(Bernoulli, c.wrong, c.power, run) })
		t.Logf("%s, %d runs: %s", c.name, runs, percentages(rates))
		for _, name := range c.caught {
			if rates[name] < 0.6 {
				t.Errorf("%s: %s has the power %v", c.name, name, rates[name])
			}
		}
	}
}

// network has three nodes that excite themselves, and node 0 excites node 1 after a delay.
func network(cross float64, baseline hawkes.Baseline) *hawkes.Model {
	return &hawkes.Model{
		Baseline: baseline, Kernel: kernel.Exponential{Decay: 10}, Delay: []float64{0, 0, 0, 1},
		Edges: graph.Edges{Source: []int32{0, 1, 2, 0}, Target: []int32{0, 1, 2, 1}, Weight: []float64{0.3, 0.3, 0.3, cross}},
	}
}

func integratorOf(m *hawkes.Model, ev *events.Table) Integrator {
	return func(at [][]float64) ([]float64, error) {
		curves, err := m.Curves(one, ev, at)
		return curves.Compensator, err
	}
}

func continuousPValues(truth, model *hawkes.Model, run int) map[string]float64 {
	windows := []events.Window{{End: 600}}
	path := check.Must(truth.Simulate(one, hawkes.Simulation{Windows: windows, Seed: uint64(run)}))[0]
	ev, _, _ := events.Build(one, events.Columns{T: path.T, Node: path.Node, Nodes: 3, Windows: windows})
	b := check.Must(Discretise(one, integratorOf(model, ev), ev, 0.2))
	smoothed := check.Must(Smooth(one, b, 15, false))
	return map[string]float64{
		"coupling": check.Must(Couple(one, b, 10, false)).PValue, "residuals": outside(smoothed[len(smoothed)/2]),
		"gof": check.Must(Check(one, model, ev, 1)).All.Gaps.PValue,
	}
}

var steady = hawkes.Baseline{Rates: []float64{0.7, 0.7, 0.7}}

func TestSizeInContinuousTime(t *testing.T) {
	m := network(0.2, steady)
	checkSizes(t, "Hawkes", check.Runs(80), func(run int) map[string]float64 { return continuousPValues(m, m, run) })
}

func TestPowerInContinuousTime(t *testing.T) {
	uncoupled := network(0, hawkes.Baseline{Rates: []float64{0.7, 0.9, 0.7}}) // the same rates
	surge := network(0.2, hawkes.Baseline{Breaks: []float64{275, 325}, Rates: []float64{0.7, 0.7, 0.7, 0.7, 1.4, 0.7, 0.7, 0.7, 0.7}})
	for name, pair := range map[string][2]*hawkes.Model{"coupling": {network(0.2, steady), uncoupled}, "residuals": {surge, network(0.2, steady)}} {
		runs := powerRuns()
		rates, _ := rejections(runs, func(run int) map[string]float64 { return continuousPValues(pair[0], pair[1], run) })
		if t.Logf("a fault for %s, %d runs: %s", name, runs, percentages(rates)); rates[name] < 0.6 {
			t.Errorf("%s has the power %v", name, rates[name])
		}
	}
}
