package signed

import (
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
)

// piece is a box in which the log intensity is at most base + level until expiry, or until a source is added.
type piece struct {
	geom.Box
	outside             bool
	base, level, expiry float64
	// history bounds that part of the log intensity, when multiplied by the envelope's faded.
	history float64
	rate    float64
	// misses rises with each candidate that is rejected, and falls faster with each that is kept.
	misses int
}

// tile is a cell of a fixed grid, cut into pieces wherever one bound proved too loose.
type tile struct {
	pieces       []piece
	rate, expiry float64
	uses         int
}

// envelope is a bound on the intensity, with the time of the next candidate under it in each tile.
//
// Between sources the history only shrinks towards 0. So a positive bound holds until a source
// is added, which raises it; and a negative one holds, whatever is added, until it has shrunk to the level.
// Candidates have no memory, so a tile draws its next again whenever its bound changes.
type envelope struct {
	*memory
	window geom.Window
	base   base
	// now is the time. during is one at which the base is as it is now, away from any step.
	now, during float64
	// faded is exp(-Decay (now - since)).
	since, faded float64
	// ceiling is a log intensity that ends the simulation, so no bound need be higher.
	ceiling float64
	cells   field.Grid
	tiles   []tile
	// due has each tile's next time. first is a tournament of the tiles by that, with the winner at 1.
	due    []float64
	first  []int32
	stream rng.Stream
}

const (
	// A level is this far above the history, so that it need seldom change.
	headroom = 0.2
	// With so few candidates in a decay time, a lower bound on a piece is not worth its upkeep.
	idle = 0.5
	// So many misses split a piece, unless its tile has the most.
	splitAt, mostPieces = 12, 1 << 12
)

func newEnvelope(m *memory, w geom.Window, cells field.Grid, outside []bool, start float64, key rng.Key) *envelope {
	n := cells.Cells()
	e := &envelope{
		memory: m, window: w, now: start, since: start, faded: 1, cells: cells, stream: key.Stream(),
		tiles: make([]tile, n), due: slices.Repeat([]float64{math.Inf(1)}, n), first: make([]int32, 2*n),
	}
	pieces := make([]piece, n)
	for k := range pieces {
		pieces[k] = piece{Box: cells.Cell(k), outside: outside[k], base: math.Inf(-1)}
		e.tiles[k].pieces, e.first[n+k] = pieces[k:k+1:k+1], int32(k)
	}
	for k := n - 1; k > 0; k-- {
		e.first[k] = e.first[2*k]
	}
	return e
}

func misses(w geom.Window, b geom.Box) bool {
	return !w.Contains((b.Left+b.Right)/2, (b.Bottom+b.Top)/2) && !(w.AreaIn(b) > 0)
}

func (e *envelope) advance(t float64) {
	e.now, e.faded = t, math.Exp(-e.Decay*(t-e.since))
	if e.faded > 1e-80 {
		return
	}
	for _, tile := range e.tiles {
		for i := range tile.pieces {
			tile.pieces[i].history *= e.faded
		}
	}
	e.since, e.faded = t, 1
}

// arm sets a piece's level and rate from its history.
func (e *envelope) arm(p *piece) {
	p.level, p.expiry = 0, math.Inf(1)
	if history := p.history * e.faded; e.jump > 0 {
		p.level = history*(1+1e-9) + headroom*min(e.jump, 1)
	} else if history < -1 {
		if level := max(history+2*headroom, history*(1-1e-9), math.Log(idle*e.Decay/p.Area())-p.base); level < 0 {
			p.level, p.expiry = level, max(e.now+math.Log(history/level)/e.Decay, math.Nextafter(e.now, math.Inf(1)))
		}
	}
	p.rate = p.Area() * math.Exp(min(p.base+p.level, e.ceiling))
}

// schedule draws a tile's next candidate.
func (e *envelope) schedule(k int) {
	tile := &e.tiles[k]
	tile.rate, tile.expiry = 0, math.Inf(1)
	for i := range tile.pieces {
		p := &tile.pieces[i]
		if p.expiry <= e.now {
			e.arm(p)
		}
		tile.rate, tile.expiry = tile.rate+p.rate, min(tile.expiry, p.expiry)
	}
	e.due[k] = min(e.now-math.Log(e.stream.Uniform())/tile.rate, tile.expiry)
	for i := (len(e.tiles) + k) / 2; i > 0; i /= 2 {
		a, b := e.first[2*i], e.first[2*i+1]
		if e.due[b] < e.due[a] {
			a = b
		}
		e.first[i] = a
	}
}

// rebase takes the base as it is at a time. It returns a bound on the rate of events without the history.
func (e *envelope) rebase(during float64) (rate float64) {
	e.during = during
	for k, tile := range e.tiles {
		for i := range tile.pieces {
			p := &tile.pieces[i]
			if !p.outside {
				p.base = e.base.highest(&p.Box, during)
			}
			rate += p.Area() * math.Exp(p.base)
			e.arm(p)
		}
		e.schedule(k)
	}
	return rate
}

func (e *envelope) newPiece(b geom.Box) piece {
	p := piece{Box: b, outside: misses(e.window, b), base: math.Inf(-1)}
	if !p.outside {
		p.base, p.history = e.base.highest(&b, e.during), e.bound(&b, e.now)/e.faded
	}
	e.arm(&p)
	return p
}

// use counts some work on a tile. Once that has paid for its pieces, it joins them, and reports true.
func (e *envelope) use(k int) bool {
	tile := &e.tiles[k]
	if len(tile.pieces) == 1 {
		return false
	}
	if tile.uses++; tile.uses < 64*len(tile.pieces) {
		return false
	}
	tile.pieces, tile.uses = append(tile.pieces[:0], e.newPiece(e.cells.Cell(k))), 0
	return true
}

// activate adds a source that acts from now, or from before.
func (e *envelope) activate(s source) {
	if e.add(s); e.jump < 0 {
		return
	}
	g, age := &e.cells, e.Decay*(e.now-s.t)
	left, right, bottom, top := column(g, s.x-e.reach), column(g, s.x+e.reach), row(g, s.y-e.reach), row(g, s.y+e.reach)
	e.falls = e.falls[:0]
	for r := bottom; r <= top; r++ {
		for k := r*g.Columns + left; k <= r*g.Columns+right; k++ {
			for i := range e.tiles[k].pieces {
				e.falls = append(e.falls, -age-e.least(&e.tiles[k].pieces[i].Box, s.x, s.y))
			}
		}
	}
	vec.Exp(e.falls, e.falls)
	terms, jump := e.falls, e.jump/e.faded
	for r := bottom; r <= top; r++ {
		for k := r*g.Columns + left; k <= r*g.Columns+right; k++ {
			pieces, raised := e.tiles[k].pieces, false
			for i := range pieces {
				p := &pieces[i]
				if p.history += jump * terms[i]; p.history*e.faded > p.level {
					e.arm(p)
					raised = true
				}
			}
			if terms = terms[len(pieces):]; raised {
				e.schedule(k)
			}
			if len(pieces) > 1 {
				e.tiles[k].uses++
			}
		}
	}
}

// propose returns the piece and the place of a tile's candidate.
func (e *envelope) propose(k int) (p *piece, x, y float64) {
	tile := &e.tiles[k]
	p = &tile.pieces[0]
	if len(tile.pieces) > 1 {
		for i, left := 0, tile.rate*e.stream.Uniform(); i < len(tile.pieces) && left > 0; i++ {
			if rate := tile.pieces[i].rate; rate > 0 {
				p, left = &tile.pieces[i], left-rate
			}
		}
	}
	return p, min(p.Left+p.Width()*e.stream.Uniform(), p.Right), min(p.Bottom+p.Height()*e.stream.Uniform(), p.Top)
}

// learn tightens the bound after a candidate, and draws the tile's next. inhibited says that a negative
// history may be what rejected it.
func (e *envelope) learn(k int, p *piece, kept, inhibited bool) {
	defer e.schedule(k)
	busy := func() bool { return p.rate > 1.01*idle*e.Decay }
	switch {
	case kept:
		if p.misses = max(p.misses-4, 0); e.use(k) {
			return
		}
	case !inhibited:
		p.misses++
	case busy():
		// The bound may only be out of date, which splitting would not mend.
		p.history = e.bound(&p.Box, e.now) / e.faded
		if e.arm(p); busy() {
			p.misses++
		} else {
			p.misses = 0
		}
	}
	tile, b := &e.tiles[k], p.Box
	x, y := (b.Left+b.Right)/2, (b.Bottom+b.Top)/2
	if p.misses < splitAt || len(tile.pieces) >= mostPieces || !(b.Left < x && x < b.Right && b.Bottom < y && y < b.Top) {
		e.arm(p)
		return
	}
	*p = e.newPiece(geom.Box{Left: b.Left, Right: x, Bottom: b.Bottom, Top: y})
	tile.pieces = append(tile.pieces, e.newPiece(geom.Box{Left: x, Right: b.Right, Bottom: b.Bottom, Top: y}),
		e.newPiece(geom.Box{Left: b.Left, Right: x, Bottom: y, Top: b.Top}), e.newPiece(geom.Box{Left: x, Right: b.Right, Bottom: y, Top: b.Top}))
}
