package signed

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
)

// slowPath thins under one bound for the whole window, in which every event has its whole jump everywhere.
func slowPath(m *Model, history hawkes.Path, end, highest float64, random *rand.Rand) hawkes.Path {
	p := hawkes.Path{T: slices.Clone(history.T), X: slices.Clone(history.X), Y: slices.Clone(history.Y)}
	for t := 0.0; ; {
		bound := highest
		for _, earlier := range p.T {
			bound += max(m.Jump(), 0) * math.Exp(-m.Decay*max(t-earlier-m.Recovery, 0))
		}
		if t += random.ExpFloat64() / math.Exp(bound); t > end {
			n := len(history.T)
			return hawkes.Path{T: p.T[n:], X: p.X[n:], Y: p.Y[n:]}
		}
		if x, y := random.Float64(), random.Float64(); m.Window.Contains(x, y) && math.Log(random.Float64()) < slowLog(m, &p, x, y, t)-bound {
			p.T, p.X, p.Y = append(p.T, t), append(p.X, x), append(p.Y, y)
		}
	}
}

// features are a path's count, its early events on the left, and its close pairs along each diagonal.
func features(p hawkes.Path) (f [4]float64) {
	for i, t := range p.T {
		if f[0]++; t < 0.5 && p.X[i] < 0.5 {
			f[1]++
		}
		for k := range i {
			if dx, dy := p.X[i]-p.X[k], p.Y[i]-p.Y[k]; t-p.T[k] < 0.5 && math.Hypot(dx, dy) < 0.25 && dx*dy > 0 {
				f[2]++
			} else if t-p.T[k] < 0.5 && math.Hypot(dx, dy) < 0.25 {
				f[3]++
			}
		}
	}
	return f
}

// apart returns the largest difference of the features' means, in standard errors.
func apart(a, b []hawkes.Path) (most float64) {
	for k := range 4 {
		var means, variances [2]float64
		for side, paths := range [][]hawkes.Path{a, b} {
			var values []float64
			for _, p := range paths {
				values = append(values, math.Sqrt(features(p)[k]))
			}
			means[side], variances[side] = stat.MeanVariance(values, nil)
		}
		most = max(most, math.Abs(means[0]-means[1])/math.Sqrt((variances[0]+variances[1])/float64(len(a))))
	}
	return most
}

func TestAgainstTheSlowTwin(t *testing.T) {
	history := hawkes.Path{T: []float64{-0.3, -0.05}, X: []float64{0.3, 0.25}, Y: []float64{0.4, 0.6}}
	for name, c := range map[string]struct {
		jump, wrong, level float64
		Kernel
		window geom.Window
	}{
		"inhibition": {-6, 0.5, 2.6, Kernel{Decay: 2, Scale: 0.15, Correlation: 0.7}, square},
		"excitation": {0.25, -1, 1.7, Kernel{Decay: 6, Scale: 0.3, Correlation: -0.6, Recovery: 0.02}, geom.Disc{X: 0.5, Y: 0.5, Radius: 0.5}},
		"recovery":   {-5, 0.5, 2.6, Kernel{Decay: 3, Scale: 0.15, Recovery: 0.2}, square},
	} {
		m := &Model{Kernel: withJump(c.jump, c.Kernel), Window: c.window, Level: c.level, Mean: noise(lattice(3, 2, 3, 1.5), 0.3, 1), Given: noise(lattice(5, 4, 2, 1.5), 0.3, 2)}
		runs, random := check.Runs(1000), rand.New(rand.NewPCG(1, 1))
		var slow []hawkes.Path
		for range runs {
			slow = append(slow, slowPath(m, history, 1.5, c.level+0.6, random))
		}
		sim := hawkes.Simulation{Windows: slices.Repeat([]events.Window{{End: 1.5}}, runs), History: tabulate(events.Window{Start: -1}, history), Seed: 1}
		if z := apart(slow, check.Must(m.Simulate(single, sim))); !(z < check.Sigmas+0.3) {
			t.Errorf("%s: the twins are %.1f standard errors apart", name, z)
		}
		m.Alpha *= c.wrong
		if z := apart(slow, check.Must(m.Simulate(single, sim))); z < check.Sigmas+0.3 {
			t.Errorf("%s: a wrong alpha passes, at %.1f standard errors", name, z)
		}
	}
}

// These go where the twin cannot: the bounds must be refined, and pieces split and joined.
func TestTimeRescaling(t *testing.T) {
	ring := check.Must(geom.NewPolygon(single, [][]geom.Point{{{}, {X: 1, Y: 0.2}, {X: 0.8, Y: 1}, {Y: 0.9}}, {{X: 0.3, Y: 0.3}, {X: 0.6, Y: 0.4}, {X: 0.4, Y: 0.7}}}))
	for name, c := range map[string]struct {
		Model
		end float64
	}{
		"deep inhibition": {Model{Kernel: withJump(-30, Kernel{Decay: 1, Scale: 0.25, Correlation: 0.4}), Window: square, Level: 14}, 150},
		"excitation":      {Model{Kernel: withJump(0.25, Kernel{Decay: 3, Scale: 0.3, Recovery: 0.1}), Window: square, Level: 1.2, Given: noise(lattice(4, 4, 5, 80), 0.7, 1)}, 80},
		"polygon":         {Model{Kernel: withJump(-3, Kernel{Decay: 2, Scale: 0.2}), Window: ring, Level: 2, Mean: noise(lattice(5, 3, 1, 1), 3, 1)}, 50},
	} {
		ev := tabulate(events.Window{End: c.end}, simulate(&c.Model, c.end, check.Runs(1), 1)...)
		test := func(m Model) gof.Tests { return check.Must(gof.Check(single, check.Must(m.On(single, ev)), ev, 1)).All }
		excess := func(r gof.Tests) float64 { return math.Abs(float64(r.Events)-r.Expected) / math.Sqrt(r.Expected) }
		if r := test(c.Model); !(min(r.Gaps.PValue, r.Uniform.PValue) > check.Level && excess(r) < check.Sigmas) {
			t.Errorf("%s is rejected: %+v", name, r)
		}
		if c.Alpha *= 4; excess(test(c.Model)) < check.Sigmas {
			t.Errorf("%s passes with a wrong alpha", name)
		}
	}
}

// The score in the jump has the mean 0 only if the events' places, as well as their times, are right.
func TestTheScoreOfSharpExcitation(t *testing.T) {
	m := &Model{Kernel: withJump(2, Kernel{Decay: 30, Scale: 0.006, Recovery: 0.02}), Window: square, Level: math.Log(2e3)}
	d := Design{Model: *m, Held: [4]bool{false, true, true, true}, LevelHeld: true}
	trend := check.Must(d.newTrend(single, tabulate(events.Window{End: 1}, simulate(m, 1, check.Runs(1), 3)...)))
	check.Must(trend.bin())
	trend.unit = 1
	score := func(jump float64) float64 {
		terms, information := check.Must(trend.alone([]float64{math.Asinh(jump)})), []float64{0}
		terms.Within(nil, information)
		return terms.Gradient[0] / math.Sqrt(information[0])
	}
	if check.Near(t, "the score in standard errors", score(2), 0, check.Sigmas); score(0.1) < check.Sigmas {
		t.Errorf("a wrong jump passes, at %v", score(0.1))
	}
}

func TestWithoutAlphaItIsALogGaussianCoxProcess(t *testing.T) {
	f := &cox.Field{Covariance: field.Covariance{Variance: 0.6, Scale: 0.5, Smoothness: 0.5, TimeScale: 1}, Cells: []int{3, 3, 4}}
	m, l := &Model{Kernel: Kernel{Decay: 1, Scale: 0.1}, Window: square, Level: 2, Field: f}, lattice(3, 3, 4, 2)
	mean := 2 * math.Exp(2+0.3)
	variance := mean
	for k := range l.Sites() * l.Sites() {
		a, b := k/l.Sites(), k%l.Sites()
		x, y := l.Centre(a % 9)
		u, v := l.Centre(b % 9)
		variance += mean * mean / 36 / 36 * math.Expm1(0.6*math.Exp(-math.Hypot(x-u, y-v)/0.5-math.Abs(float64(a/9-b/9))*0.5))
	}
	var counts, squares []float64
	for _, p := range simulate(m, 2, check.Runs(1000), 1) {
		counts, squares = append(counts, float64(len(p.T))), append(squares, math.Pow(float64(len(p.T))-mean, 2))
	}
	for want, values := range map[float64][]float64{mean: counts, variance: squares} {
		got, deviation := stat.MeanStdDev(values, nil)
		check.Near(t, "a moment", got, want, check.Sigmas*deviation/math.Sqrt(float64(len(values))))
	}
}

func TestTheReportedFieldIsTheOneThatActed(t *testing.T) {
	f := &cox.Field{Covariance: field.Covariance{Variance: 2, Scale: 0.2, Smoothness: 0.5, TimeScale: 1}, Cells: []int{4, 3, 6}}
	m, w := Model{Kernel: withJump(-1, Kernel{Decay: 4, Scale: 0.2}), Window: square, Level: 2, Field: f}, events.Window{End: 6}
	paths := simulate(&m, w.End, 2, 7)
	for i, p := range paths {
		var scores []hawkes.Score
		for _, sequence := range []int{i, 1 - i} {
			m.Given = check.Must(f.Of(single, square, w, 7, sequence))
			scores = append(scores, check.Must(check.Must(m.On(single, tabulate(w, p))).Scores())[0])
		}
		check.Near(t, "the count", float64(len(p.T)), scores[0].Compensator, check.Sigmas*math.Sqrt(scores[0].Compensator))
		if !(scores[0].LogLikelihood() > scores[1].LogLikelihood()+20) {
			t.Errorf("its own field and the other's give %v", scores)
		}
	}
}

// A field of variance 0 leaves the log-linear Hawkes process.
func TestWithoutAField(t *testing.T) {
	m := &Model{Kernel: withJump(-2, Kernel{Decay: 1, Scale: 0.1}), Window: square, Level: 2}
	plain := simulate(m, 10, 2, 1)
	m.Field = &cox.Field{Covariance: field.Covariance{Scale: 1, Smoothness: 0.5}, Cells: []int{2, 2}}
	if len(plain[0].T) < 20 || !reflect.DeepEqual(plain, simulate(m, 10, 2, 1)) {
		t.Error("a field of variance 0 changes the events")
	}
}

func TestBoundsHoldInEveryBox(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		s := Kernel{Decay: 1, Scale: 0.3, Correlation: 1.98*random.Float64() - 0.99}.cut(1)
		b := geom.Box{Left: random.NormFloat64(), Bottom: random.NormFloat64()}
		b.Right, b.Top = b.Left+random.Float64(), b.Bottom+random.Float64()
		least, most := math.Inf(1), 0.0
		for k := range 121 {
			fall := s.fall(b.Left+b.Width()*float64(k%11)/10, b.Bottom+b.Height()*float64(k/11)/10)
			least, most = min(least, fall), max(most, fall)
		}
		if s.least(&b, 0, 0) > least*(1+1e-12) || math.Abs(s.most(&b, 0, 0)-most) > 1e-12*most {
			t.Fatalf("%+v has falls from %v to %v, not %v to %v", b, least, most, s.least(&b, 0, 0), s.most(&b, 0, 0))
		}
	}
}

func TestExceedingABoundIsAnError(t *testing.T) {
	m := &Model{Kernel: withJump(1, Kernel{Decay: 1, Scale: 0.3}), Window: square}
	r := run{simulation: &simulation{Model: m, shape: m.cut(exactDepth)}, span: events.Window{End: 1}}
	if err := r.begin(0, field.Lattice{}, 1); err != nil {
		t.Fatal(err)
	}
	r.e.rebase(0)
	r.e.add(source{0, 0.2, 0.2}) // behind the envelope's back
	if err := r.try(0); !errors.Is(err, job.ErrInternal) {
		t.Errorf("got %v", err)
	}
}

func TestThreadsLimitsAndDeadlines(t *testing.T) {
	m := &Model{Kernel: withJump(-1, Kernel{Decay: 1, Scale: 0.1}), Window: square, Level: 2}
	sim := hawkes.Simulation{Windows: slices.Repeat([]events.Window{{End: 5}}, 6), Seed: 1}
	if !reflect.DeepEqual(check.Must(m.Simulate(single, sim)), check.Must(m.Simulate(job.Job{Threads: 3}, sim))) {
		t.Error("the threads change the events")
	}
	if !reflect.DeepEqual(simulate(m, 5, 6, 1)[0], simulate(m, 5, 1, 1)[0]) {
		t.Error("a sequence depends on the others")
	}
	sim.Windows = []events.Window{{End: 1e6}}
	if _, err := m.Simulate(job.Job{Deadline: time.Now().Add(5 * time.Millisecond)}, sim); !errors.Is(err, job.ErrDeadline) {
		t.Errorf("past the deadline: %v", err)
	}
	for _, m.Alpha = range []float64{0, -0.1} {
		m.Level, sim.MaxEvents = 100, 0
		if _, err := m.Simulate(single, sim); !errors.Is(err, job.ErrLimit) {
			t.Errorf("with a mean of 100: %v", err)
		}
	}
}

func BenchmarkSimulate(b *testing.B) {
	for name, jump := range map[string]float64{"inhibition": -2, "excitation": 0.2} {
		b.Run(name, func(b *testing.B) {
			m, count := &Model{Kernel: withJump(jump, Kernel{Decay: 2, Scale: 0.02}), Window: square, Level: math.Log(100)}, 0
			for b.Loop() {
				count += len(simulate(m, 500, 1, 1)[0].T)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(count), "ns/event")
		})
	}
}
