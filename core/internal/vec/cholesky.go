package vec

import (
	"math"
	"slices"
)

// Cholesky is the upper triangle U of a matrix UᵀU whose size is a multiple of 4. It is for
// many well-conditioned matrices of some hundreds of rows, and keeps its memory between them.
type Cholesky struct {
	strips int
	// minus has -U above the diagonal tiles, and inverses has the inverse of each of those.
	minus          Panels
	inverses       []Quad
	tiles, product []Quad
}

// Resize gives x that many strips and rows, with arbitrary contents.
func (x *Panels) Resize(strips, rows int) {
	x.Stride = rows | 1 // strips a power of 2 apart would share places in the cache
	x.Data = slices.Grow(x.Data[:0], strips*x.Stride)[:strips*x.Stride]
}

func (c *Cholesky) resize(strips int) {
	c.strips, c.inverses = strips, slices.Grow(c.inverses[:0], 4*strips)[:4*strips]
	c.minus.Resize(strips, 4*strips)
}

// Factorise reads the tiles of x on and above the diagonal, and spoils them.
func (c *Cholesky) Factorise(x Panels, strips int) {
	c.resize(strips)
	for a := range strips {
		minus := c.minus.Strip(a, 0, 4*a)
		for r, q := range x.Strip(a, 0, 4*a) {
			minus[r] = Quad{-q[0], -q[1], -q[2], -q[3]}
		}
		c.subtract(a, x.From(a, 0), strips-a)
		invertRoot((*[4]Quad)(c.inverses[4*a:]), (*[4]Quad)(c.tiles))
		c.divide(a, x.From(a, 0), strips-a)
	}
}

// Solve multiplies some strips of x by the inverse of Uᵀ.
func (c *Cholesky) Solve(x Panels, strips int) {
	for a := range c.strips {
		c.subtract(a, x, strips)
		c.divide(a, x, strips)
	}
}

// subtract sets tiles to the four rows from 4a of x, less what the earlier rows account for.
func (c *Cholesky) subtract(a int, x Panels, strips int) {
	c.tiles = slices.Grow(c.tiles[:0], 4*strips)[:4*strips]
	for p := range strips {
		*(*[4]Quad)(c.tiles[4*p:]) = [4]Quad(x.Data[p*x.Stride+4*a:])
	}
	x.AddProducts(c.tiles, c.minus.Strip(a, 0, 4*a))
}

func (c *Cholesky) divide(a int, x Panels, strips int) {
	c.product = slices.Grow(c.product[:0], 4*strips)[:4*strips]
	clear(c.product)
	Panels{c.tiles, 4}.AddProducts(c.product, c.inverses[4*a:][:4])
	for p := range strips {
		*(*[4]Quad)(x.Data[p*x.Stride+4*a:]) = [4]Quad(c.product[4*p:])
	}
}

// invertRoot sets inverse to that of a tile's own upper triangle.
func invertRoot(inverse, tile *[4]Quad) {
	u := *tile
	*inverse = [4]Quad{}
	for k := range 4 {
		for i := range k + 1 {
			for r := range i {
				u[i][k] -= u[r][i] * u[r][k]
			}
			if i < k {
				u[i][k] *= inverse[i][i]
			}
		}
		inverse[k][k] = 1 / math.Sqrt(u[k][k])
		for i := range k {
			for r := i; r < k; r++ {
				inverse[i][k] -= inverse[i][r] * u[r][k] * inverse[k][k]
			}
		}
	}
}

// LogDeterminant returns that of UᵀU, less that of its rows and columns before first.
func (c *Cholesky) LogDeterminant(first int) (sum float64) {
	for i := first; i < 4*c.strips; i++ {
		sum -= 2 * math.Log(c.inverses[i][i%4])
	}
	return sum
}

// Reverse makes c the transpose of other, with its rows and columns in reverse order. Then
// Solve multiplies by the inverse of the other's U, with the rows of x in reverse order.
func (c *Cholesky) Reverse(other *Cholesky) {
	c.resize(other.strips)
	for a := range c.strips {
		from := c.strips - 1 - a
		reverseTile(c.inverses[4*a:], other.inverses[4*from:])
		for b := range a {
			reverseTile(c.minus.Strip(a, 4*b, 4*b+4), other.minus.Strip(c.strips-1-b, 4*from, 4*from+4))
		}
	}
}

func reverseTile(to, from []Quad) {
	for r := range to[:4] {
		to[r] = Quad{from[3][3-r], from[2][3-r], from[1][3-r], from[0][3-r]}
	}
}
