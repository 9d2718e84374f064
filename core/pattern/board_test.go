package pattern

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"punctum/core/geom"
	"punctum/core/internal/check"
)

func TestBoardAgreesWithAList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, box := range []geom.Box{{Right: 30, Top: 30}, {Left: 7e6, Right: 7e6 + 30, Bottom: -4e6, Top: -4e6 + 30}, {Right: 1e6, Top: 1}} {
		for _, reach := range []float64{1e-40, 1, math.Sqrt(13), 5, 1e40} {
			b := check.Must(newBoard(box, reach, 100))
			if len(b.cells) > 500 {
				t.Errorf("reach %v takes %d cells", reach, len(b.cells))
			}
			var list []geom.Point
			for range 800 {
				p := geom.Point{X: box.Right - float64(random.IntN(31)), Y: box.Bottom + float64(random.IntN(int(box.Height())+1))}
				want := 0
				for _, q := range list {
					want += oneIf(geom.Distance(q.X-p.X, q.Y-p.Y) <= reach)
				}
				if got := b.count(p); got != want || len(b.gather(nil, p, 1)) != want {
					t.Fatalf("reach %v in %v: %d neighbours, want %d", reach, box, got, want)
				}
				b.add(p)
				if list = append(list, p); random.IntN(3) > 0 {
					continue
				}
				i := random.IntN(len(list))
				b.remove(list[i])
				list = slices.Delete(list, i, i+1)
			}
		}
	}
}

// coveredBySlices adds up the hidden lengths of many chords of the disc.
func coveredBySlices(centres []geom.Point, count int) (share float64) {
	for k := range count {
		y, half := math.Sincos(math.Pi * ((float64(k)+0.5)/float64(count) - 0.5))
		var chords [][]float64
		for _, c := range centres {
			if h := 1 - (y-c.Y)*(y-c.Y); h > 0 {
				chords = append(chords, []float64{c.X - math.Sqrt(h), min(c.X+math.Sqrt(h), half)})
			}
		}
		slices.SortFunc(chords, slices.Compare)
		done := -half
		for _, chord := range chords {
			share += max(chord[1]-max(chord[0], done), 0) * half / float64(count)
			done = max(done, chord[1])
		}
	}
	return share
}

func TestCoverIsExact(t *testing.T) {
	var c cover
	for _, d := range []float64{0, 1e-200, 1e-12, 1e-5, 0.5, 1, 2 - 1e-9, 2} {
		for _, angle := range []float64{0, 1, math.Pi / 2, math.Pi, 4} {
			p := geom.Point{X: d * math.Cos(angle), Y: d * math.Sin(angle)}
			check.Near(t, "a lens", c.share([]geom.Point{p, p}), geom.Lens(d/2), 1e-13)
		}
	}
	random := rand.New(rand.NewPCG(3, 4))
	for run := range check.Runs(150) {
		var centres []geom.Point
		for hole := 1.6 * random.Float64(); len(centres) < 1+run%25; {
			p := geom.Point{X: 4*random.Float64() - 2, Y: 4*random.Float64() - 2}
			if run%2 == 0 { // a lattice has duplicates, touching circles and three through one place
				p = geom.Point{X: math.Round(2*p.X) / 2, Y: math.Round(2*p.Y) / 2}
			}
			if d := geom.Distance(p.X, p.Y); d <= 2 && d >= hole && (run%3 > 0 || p.X > 0) {
				centres = append(centres, p)
			}
		}
		check.Near(t, "many discs", c.share(centres), coveredBySlices(centres, 1500), 5e-5)
	}
}
