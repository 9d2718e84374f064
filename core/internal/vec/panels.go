package vec

import (
	"math"
	"unsafe"
)

// Quad is four adjacent columns of one row.
type Quad [4]float64

func (q *Quad) sum() float64 { return (q[0] + q[1]) + (q[2] + q[3]) }

// Add adds other to q.
func (q *Quad) Add(other *Quad) {
	q[0], q[1], q[2], q[3] = q[0]+other[0], q[1]+other[1], q[2]+other[2], q[3]+other[3]
}

// Quads returns how many Quads hold that many columns.
func Quads(columns int) int { return (columns + 3) / 4 }

// Panels is a tall matrix stored as strips four columns wide: row r of strip p
// is Data[p*Stride+r].
type Panels struct {
	Data   []Quad
	Stride int
}

// Strip returns the rows from lo up to hi of strip p.
func (x Panels) Strip(p, lo, hi int) []Quad { return x.Data[p*x.Stride+lo : p*x.Stride+hi] }

// From returns the matrix whose first row is row of strip p.
func (x Panels) From(p, row int) Panels { return Panels{x.Data[p*x.Stride+row:], x.Stride} }

// Combine sets dst to the product of the first len(dst) rows with weights.
func (x Panels) Combine(dst []float64, weights []Quad) {
	for r := combineFast(dst, x, weights); r < len(dst); r++ {
		var sums Quad
		for p := range weights {
			for lane, v := range &x.Data[p*x.Stride+r] {
				sums[lane] = math.FMA(v, weights[p][lane], sums[lane])
			}
		}
		dst[r] = sums.sum()
	}
}

// Multiply sets the first row of each of n strips to the product of those of a and b, lane by lane.
func (x Panels) Multiply(a, b Panels, n int) {
	if n == 0 || lanesFast(x, a, b, n) {
		return
	}
	for p := range n {
		for lane := range 4 {
			x.Data[p*x.Stride][lane] = a.Data[p*a.Stride][lane] * b.Data[p*b.Stride][lane]
		}
	}
}

// Weigh multiplies each row by its weight and adds the products to total.
func Weigh(rows []Quad, weights []float64, total *Quad) {
	if len(rows) == 0 || weighFast(rows, weights[:len(rows)], total) {
		return
	}
	var sums [2]Quad // alternate rows, as in the assembly
	for r := range rows {
		for lane := range rows[r] {
			rows[r][lane] = float64(rows[r][lane] * weights[r]) // the conversion forbids fusing
			sums[r%2][lane] += rows[r][lane]
		}
	}
	sums[0].Add(&sums[1])
	total.Add(&sums[0])
}

// Gram is the lower triangle of a symmetric matrix, in tiles of four by four.
type Gram []Quad

// GramSize returns the length of the Gram of that many strips.
func GramSize(strips int) int { return 2 * strips * (strips + 1) }

// At returns the element in row i and column j, for j <= i.
func (g Gram) At(i, j int) float64 { return g[GramSize(i/4)+j&^3+i%4][j%4] }

// Add adds xᵀx over the first rows and strips of x.
func (g Gram) Add(x Panels, strips, rows int) {
	for a := range strips {
		x.AddProducts(g[GramSize(a):GramSize(a+1)], x.Strip(a, 0, rows))
	}
}

// AddProducts adds to each tile of four Quads the transpose of left times the first rows of a strip of x.
func (x Panels) AddProducts(tiles, left []Quad) {
	if len(left) == 0 || len(tiles) == 0 || productsFast(tiles, left, x) {
		return
	}
	for p := range len(tiles) / 4 {
		var tile [4]Quad
		for r, right := range x.Strip(p, 0, len(left)) {
			for i, v := range &left[r] {
				for j, w := range right {
					tile[i][j] = math.FMA(v, w, tile[i][j])
				}
			}
		}
		for i := range tile {
			tiles[4*p+i].Add(&tile[i])
		}
	}
}

// Floats returns the numbers of some Quads, in the same memory.
func Floats(quads []Quad) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(quads))), 4*len(quads))
}

// Dot is to floats.Dot as Sum is to floats.Sum. y may be the longer.
func Dot(x, y []float64) float64 {
	var a, b, c, d float64
	for y = y[:len(x)]; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		a, b, c, d = a+x[0]*y[0], b+x[1]*y[1], c+x[2]*y[2], d+x[3]*y[3]
	}
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

// Sum adds the values in an order that does not depend on their address, unlike
// floats.Sum.
func Sum(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, v := range x {
		a += v
	}
	return (a + b) + (c + d)
}
