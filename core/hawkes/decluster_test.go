package hawkes

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/events"
	"punctum/core/internal/check"
)

// parentRates returns what the baseline, and then each earlier row of a sequence, gives to a row.
func parentRates(m *Model, ev *events.Table, s events.Sequence, row int) []float64 {
	rates := make([]float64, 1+row-s.Lo)
	rates[0] = plainBaseline(m.Baseline, int(ev.Node[row]), ev.T[row])
	for i := s.Lo; i < row; i++ {
		size := 1.0
		if m.Marks != nil { // of the power 1
			size = ev.Mark[i] * float64(len(m.Marks.Values)) / floats.Sum(m.Marks.Values)
		}
		for e, w := range m.Edges.Weight {
			if m.Edges.Source[e] == ev.Node[i] && m.Edges.Target[e] == ev.Node[row] {
				rates[1+i-s.Lo] += size * w * m.kernelOf(int32(e)).Density(ev.T[row]-ev.T[i]-m.delayOf(int32(e)))
			}
		}
	}
	return rates
}

func TestDeclusteringMatchesAllPairs(t *testing.T) {
	const least = 0.003
	ev, models := awkward(everyKind()["exponential"], 40), everyKind()
	models["two humps"] = everyKind()["per edge"]
	models["two humps"].Delay = []float64{0, 0.5, 0, 0, 1.25}
	// Some marks dwarf the sum of all the others.
	ev = withMarks(ev)
	for row := 5; row < len(ev.Mark); row += 37 {
		ev.Mark[row] = 1e20
	}
	for name, m := range everyKind() {
		m.Marks, models["marked "+name] = &Marks{Values: []float64{1, 5}, Power: 1}, m
	}
	for name, m := range models {
		floats.AddConst(0.01, m.Baseline.Rates)
		p := must(m.Decluster(anyThreads, ev, 1, least))
		links := p.Links
		for _, s := range ev.Sequences {
			for row := s.First; row < s.Hi; row++ {
				want := parentRates(m, ev, s, row)
				floats.Scale(1/floats.Sum(want), want)
				of := func(parent int32) float64 { return want[max(int(parent)+1-s.Lo, 0)] }
				near(t, name+" background", p.Background[row], want[0], 1e-9)
				near(t, name+" certainty", p.Certainty[row], slices.Max(want), 1e-9)
				if near(t, name+" likeliest", of(p.Likeliest[row]), slices.Max(want), 1e-9); of(p.Parent[row]) == 0 {
					t.Errorf("%s: row %d cannot have the parent %d", name, row, p.Parent[row])
				}
				for i, probability := range want[1:] {
					if probability < least {
						continue
					}
					if len(links) == 0 || int(links[0].Child) != row || int(links[0].Parent) != s.Lo+i {
						t.Fatalf("%s: the link from %d to %d is not next", name, s.Lo+i, row)
					}
					near(t, name+" link", links[0].Probability, probability, 1e-9)
					links = links[1:]
				}
			}
		}
		if len(links) > 0 || len(p.Links) == 0 {
			t.Errorf("%s: %d of %d links are left over", name, len(links), len(p.Links))
		}
	}
}

// Drawn parents follow their probabilities, far into a heavy tail; and not those of a weaker model,
// or of one without the marks.
func TestDrawnParentsFollowTheirProbabilities(t *testing.T) {
	var path Path
	for i := range 40 {
		path.T, path.Node = append(path.T, float64(i)/16), append(path.Node, int32(i%3%2))
	}
	copies := check.Runs(3000)
	ev := tableOf(slices.Repeat([]Path{path}, copies), 2, slices.Repeat([]events.Window{{Start: 2.4, End: 3}}, copies))
	for row := range ev.T {
		ev.Mark = append(ev.Mark, []float64{1, 0.1, 12, 2, 0.5}[row%5])
	}
	for _, name := range []string{"power law", "per edge", "own delays", "own steps", "marked power law", "marked per edge", "marked own delays"} {
		kind, marked := strings.CutPrefix(name, "marked ")
		m, counts := everyKind()[kind], make([]float64, 40)
		wrong := weakened(m)
		if marked {
			wrong, m.Marks = m.Clone(), &Marks{Values: []float64{1, 5}, Power: 1}
		}
		p := must(m.Decluster(anyThreads, ev, 1, math.Inf(1)))
		for _, s := range ev.Sequences {
			counts[max(int(p.Parent[s.First])+1-s.Lo, 0)]++
		}
		pValue := func(m *Model) float64 {
			rates, statistic, cells := parentRates(m, ev, ev.Sequences[0], 39), 0.0, 0.0
			floats.Scale(float64(copies)/floats.Sum(rates), rates)
			for i, expected := range rates {
				if expected > 2 {
					statistic, cells = statistic+(counts[i]-expected)*(counts[i]-expected)/expected, cells+1
				}
			}
			return distuv.ChiSquared{K: cells - 1}.Survival(statistic)
		}
		if right, wrong := pValue(m), pValue(wrong); !(right > check.Level && wrong < check.Level) {
			t.Errorf("%s: p = %v, and %v for the wrong model", name, right, wrong)
		}
	}
}
