package pattern

import (
	"math"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// quadrature integrates over the part of the window that is at least border from the boundary. It keeps
// only the area at each value of the statistic, so its memory does not grow with the tiles.
type quadrature struct {
	*neighbourhood
	tiles  field.Grid
	border float64
	// In Berman and Turner's scheme the data and the corners share their tiles' areas with the centres.
	// Those of row r are sharers[starts[r]:starts[r+1]].
	sharers []sharer
	starts  []int
}

type sharer struct {
	column    int
	statistic float64
	counted   bool
}

// fineTiles returns tiles a quarter of the radius wide, within limits that follow the number of points:
// once the tiles far outnumber them, the rule's error is far below the estimate's.
func fineTiles(p geom.Pattern, radius float64) field.Grid {
	box, n := p.Window.Bounds(), float64(p.Len())
	inside := min(max(16*p.Window.Area()/(radius*radius), 16*n, 1<<16), max(256*n, 1<<20))
	all := inside * min(box.Area()/p.Window.Area(), 64)
	side := math.Sqrt(box.Area() / all)
	along := func(length float64) int { return int(min(math.Ceil(length/side), all, 1<<22)) }
	return field.Grid{Box: box, Columns: along(box.Width()), Rows: along(box.Height())}
}

// share makes the scheme Berman and Turner's. A place on the border of two tiles goes to the lower.
func (q *quadrature) share(j job.Job, statistics []float64, counted []bool) error {
	var all []sharer
	var rows []int32
	add := func(x, y, statistic float64, counted bool) {
		tile := func(along, length float64, n int) int {
			return min(max(int(math.Ceil(float64(n)*along/length)), 1), n) - 1
		}
		all = append(all, sharer{tile(x-q.tiles.Left, q.tiles.Width(), q.tiles.Columns), statistic, counted})
		rows = append(rows, int32(tile(y-q.tiles.Bottom, q.tiles.Height(), q.tiles.Rows)))
	}
	for i, statistic := range statistics {
		add(q.index.X[i], q.index.Y[i], statistic, counted[i])
	}
	var s probe
	for _, c := range q.tiles.Rings()[0] {
		if q.window.Contains(c.X, c.Y) {
			add(c.X, c.Y, q.statistic(&s, c.X, c.Y, -1), q.window.Clearance(c.X, c.Y) >= q.border)
		}
	}
	starts, sorted, err := order.Group(j, rows, q.tiles.Rows)
	q.starts, q.sharers = starts, order.Take(all, sorted)
	return err
}

// tally is the area at each multiple of a step of the statistic.
type tally []float64

// add splits the area between the nearest two levels, which keeps the statistic's integral.
func (t *tally) add(level, area float64) {
	below := int(level)
	if missing := below + 2 - len(*t); missing > 0 {
		*t = append(*t, make([]float64, missing)...)
	}
	above := area * (level - float64(below))
	(*t)[below] += area - above
	(*t)[below+1] += above
}

// levels returns the levels in a unit of the statistic. Splitting a covered share between two changes
// the integral by less than (ln η / levels)² / 8 of itself.
func (q *quadrature) levels() float64 {
	if q.Interaction == AreaInteraction {
		return 2048
	}
	return 1
}

func (q *quadrature) integrate(j job.Job) (total tally, err error) {
	parts, probes := make([]tally, min(q.tiles.Rows, 32)), par.NewScratch[probe](j)
	err = par.For(j, len(parts), func(worker, part int) error {
		sharing := make([]int32, q.tiles.Columns)
		for row := part * q.tiles.Rows / len(parts); row < (part+1)*q.tiles.Rows/len(parts); row++ {
			if err := q.addRow(j, probes.Of(worker), &parts[part], row, sharing); err != nil {
				return err
			}
		}
		return nil
	})
	for _, part := range parts {
		for level, area := range part {
			total.add(float64(level), area)
		}
	}
	return total, err
}

// addRow takes sharing as zeros, and leaves it so.
func (q *quadrature) addRow(j job.Job, s *probe, t *tally, row int, sharing []int32) error {
	var sharers []sharer
	if q.starts != nil {
		sharers = q.sharers[q.starts[row]:q.starts[row+1]]
	}
	for _, other := range sharers {
		sharing[other.column]++
	}
	levels, whole, pace := q.levels(), q.tiles.Area()/float64(q.tiles.Cells()), pacer{job: j}
	width := q.tiles.Width() / float64(q.tiles.Columns)
	deep := max(q.border, q.tiles.Cell(0).Diagonal()) + width
	// Tiles before the column clearUntil are known to be whole and counted.
	clearUntil, weights := 0, map[int]float64{}
	for column := range q.tiles.Columns {
		cell := row*q.tiles.Columns + column
		x, y := q.tiles.Centre(cell)
		area, inside, counted := whole, true, true
		if column >= clearUntil {
			if area = q.window.AreaIn(q.tiles.Cell(cell)); area > 0 {
				x, y, inside = q.standIn(cell)
			}
			if inside, counted = inside && area > 0, false; inside {
				clearance := q.window.Clearance(x, y)
				s.scanned += geom.Effort(q.window)
				counted, clearUntil = clearance >= q.border, column+int((clearance-deep)/width)
				if q.starts == nil && q.border > 0 {
					area = q.interior(cell, area, clearance)
					counted = area > 0
				}
			}
		}
		if sharing[column] > 0 {
			area /= float64(int(sharing[column]) + oneIf(inside))
			weights[column], sharing[column] = area, 0
		}
		if counted {
			t.add(levels*q.statistic(s, x, y, -1), area)
		}
		if err := pace.poll(column + s.scanned); err != nil {
			return err
		}
	}
	for _, other := range sharers {
		if other.counted {
			t.add(levels*other.statistic, weights[other.column])
		}
	}
	return nil
}

// interior returns about how much of a tile's area in the window is clear of the border. All or nothing
// would move a straight border by up to half a tile.
func (q *quadrature) interior(cell int, area, clearance float64) float64 {
	finer := q.parts(cell)
	if area > 0.999*finer.Area() {
		return area * min((clearance-q.border)/math.Sqrt(area)+0.5, 1)
	}
	kept := 0
	for part := 0; part < finer.Cells() && q.border < finer.Diagonal(); part++ {
		x, y := finer.Centre(part)
		kept += oneIf(q.window.Contains(x, y) && q.window.Clearance(x, y) >= q.border)
	}
	return finer.Area() * float64(kept) / float64(finer.Cells())
}

func (q *quadrature) parts(cell int) field.Grid {
	return field.Grid{Box: q.tiles.Cell(cell), Columns: 8, Rows: 8}
}

// standIn returns a tile's centre or, if that is outside the window, another place in it that is inside.
func (q *quadrature) standIn(cell int) (x, y float64, found bool) {
	if x, y = q.tiles.Centre(cell); q.window.Contains(x, y) {
		return x, y, true
	}
	finer := q.parts(cell)
	for part := range finer.Cells() {
		if x, y = finer.Centre(part); q.window.Contains(x, y) {
			return x, y, true
		}
	}
	return x, y, false
}
