package signed

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// patches cuts a window's bounds along the lines of some grids, so that a function on any is constant on each patch.
type patches struct {
	window geom.Window
	xs, ys []float64
	// all has those that meet the window.
	all []patch
}

// patch is one's middle, and the window's area in it.
type patch struct{ x, y, area float64 }

func newPatches(j job.Job, w geom.Window, lattices []field.Lattice) (*patches, error) {
	b := w.Bounds()
	p := &patches{window: w}
	for _, l := range lattices {
		for c := 1; c < l.Columns; c++ {
			p.xs = append(p.xs, l.Cell(c).Left)
		}
		for r := 1; r < l.Rows; r++ {
			p.ys = append(p.ys, l.Cell(r*l.Columns).Bottom)
		}
	}
	p.xs, p.ys = borders(p.xs, b.Left, b.Right), borders(p.ys, b.Bottom, b.Top)
	columns, rows := len(p.xs)-1, len(p.ys)-1
	if err := job.Reserve(50*float64(columns)*float64(rows), "the cells of the mean and the field together"); err != nil {
		return nil, err
	}
	p.all = make([]patch, columns*rows)
	err := par.Each(j, len(p.all), 64, func(_, k int) error {
		b := geom.Box{Left: p.xs[k%columns], Right: p.xs[k%columns+1], Bottom: p.ys[k/columns], Top: p.ys[k/columns+1]}
		p.all[k] = patch{(b.Left + b.Right) / 2, (b.Bottom + b.Top) / 2, w.AreaIn(b)}
		return nil
	})
	p.all = slices.DeleteFunc(p.all, func(p patch) bool { return !(p.area > 0) })
	return p, err
}

// borders returns the ends of a range and the lines between them, but for those that differ by rounding.
func borders(lines []float64, from, to float64) []float64 {
	slices.Sort(lines)
	kept, near := []float64{from}, 1e-10*(to-from)
	for _, line := range lines {
		if line > kept[len(kept)-1]+near && line < to-near {
			kept = append(kept, line)
		}
	}
	return append(kept, to)
}

// node is one of a rule along an axis. Its weight is the length from lo to hi, which holds it. middle is its patch's.
type node struct{ at, lo, hi, middle float64 }

// rule is a product of Gauss-Legendre rules on panels that keep within the patches. It is used a block of nodes at a time.
type rule struct {
	window geom.Window
	xs, ys []node
	side   int
	// weights remembers, for each row of blocks, those that the window's boundary may cut.
	weights []map[int][]float64
}

const (
	// A panel is at most this many deviations wide.
	panelWidth = 3
	mostPanels = 400_000
)

// depthAt returns where a rule of some level cuts the kernel off, so that comparing two levels shows that error too.
func depthAt(level int) float64 { return 10 + 4*float64(level) }

// newRule returns one for a kernel of some narrowest deviation. Each level has more nodes in every panel than the last.
func (p *patches) newRule(deviation float64, level int) (*rule, error) {
	if b := p.window.Bounds(); max(b.Width(), b.Height()) > mostPanels*panelWidth*deviation {
		return nil, fmt.Errorf("%w: the likelihood needs a scale of at least a millionth of the window's longer side", job.ErrLimit)
	}
	r := &rule{window: p.window, xs: nodes(p.xs, deviation, level), ys: nodes(p.ys, deviation, level), side: 4 + 2*min(level, 2)}
	r.weights = make([]map[int][]float64, r.blocks(r.ys))
	return r, nil
}

func nodes(borders []float64, deviation float64, level int) (all []node) {
	var places, weights []float64
	for k, to := range borders[1:] {
		from := borders[k]
		panels := math.Ceil((to - from) / (panelWidth * deviation))
		width := (to - from) / panels
		if order := level + int(math.Ceil(0.5+3.5*math.Pow(1.4, float64(level))*width/(panelWidth*deviation))); order != len(places) {
			places, weights = make([]float64, order), make([]float64, order)
			quad.Legendre{}.FixedLocations(places, weights, 0, 1)
			slices.Sort(places) // the weights are symmetric
		}
		for p := range int(panels) {
			start, covered := from+float64(p)*width, 0.0
			for i, weight := range weights {
				all = append(all, node{start + width*places[i], start + width*covered, start + width*(covered+weight), (from + to) / 2})
				covered += weight
			}
		}
	}
	return all
}

func (r *rule) blocks(axis []node) int { return (len(axis) + r.side - 1) / r.side }

func (r *rule) block(axis []node, k int) []node { return axis[k*r.side : min((k+1)*r.side, len(axis))] }

// within returns the blocks, from lo up to hi, that may have a node within reach of a place.
func (r *rule) within(axis []node, place, reach float64) (lo, hi int) {
	search := func(x float64) int { return sort.Search(len(axis), func(i int) bool { return axis[i].at >= x }) }
	return search(place-reach) / r.side, (search(place+reach) + r.side - 1) / r.side
}

// areas returns the window's area round each node of a block, or nil if the block is all inside.
// One worker at a time may ask for a row.
func (r *rule) areas(column, row int) []float64 {
	if _, plain := r.window.(geom.Box); plain {
		return nil
	}
	areas, known := r.weights[row][column]
	if known {
		return areas
	}
	xs, ys := r.block(r.xs, column), r.block(r.ys, row)
	b := geom.Box{Left: xs[0].lo, Right: xs[len(xs)-1].hi, Bottom: ys[0].lo, Top: ys[len(ys)-1].hi}
	if inside := r.window.AreaIn(b); inside < (1-1e-9)*b.Area() {
		areas = make([]float64, len(xs)*len(ys))
		for k := 0; k < len(areas) && inside > 0; k++ {
			x, y := xs[k%len(xs)], ys[k/len(xs)]
			areas[k] = r.window.AreaIn(geom.Box{Left: x.lo, Right: x.hi, Bottom: y.lo, Top: y.hi})
		}
	}
	if r.weights[row] == nil {
		r.weights[row] = map[int][]float64{}
	}
	r.weights[row][column] = areas
	return areas
}
