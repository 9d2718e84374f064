package deepkernel

import (
	"math"
	"math/rand/v2"
	"unsafe"

	"punctum/core/internal/vec"
)

const width = len(vec.Wide{})

// layers are the parameters of a network from a number to a number, with two hidden softplus layers.
type layers struct {
	slope, offset vec.Wide
	// middle has a row for each neuron of the first layer.
	middle    [width]vec.Wide
	bias, out vec.Wide
	constant  float64
}

const networkSize = int(unsafe.Sizeof(layers{}) / 8)

func layersOf(parameters []float64) *layers {
	return (*layers)(unsafe.Pointer((*[networkSize]float64)(parameters)))
}

func flat(rows []vec.Wide) []float64 { return unsafe.Slice(&rows[0][0], width*len(rows)) }

const (
	// Inputs run from -reach to reach.
	reach = 4.0
	// Adam moves every parameter equally fast, so a layer's sum over its inputs is scaled down by these.
	middleGain, outGain = 0.25, 0.125
)

// start makes a function near 1, whose first layer bends at even steps across the inputs.
func (p *layers) start(r *rand.Rand) {
	for i := range width {
		p.slope[i] = float64(1-i%2*2) * (1 + r.Float64())
		p.offset[i] = -p.slope[i] * reach * (2*(float64(i)+0.5)/float64(width) - 1)
		p.out[i] = 0.05 * r.NormFloat64()
		for k := range width {
			p.middle[i][k] = 0.5 * r.NormFloat64()
		}
	}
	p.constant = 1
}

// network evaluates layers on a grid, and keeps what the derivatives need.
type network struct {
	// inputs is followed by as many ones.
	inputs []float64
	// The activations of the two layers, and their derivatives.
	first, second, firstSlope, secondSlope []vec.Wide
	scratch                                []vec.Wide
	middle                                 [width]vec.Wide
}

// newNetwork takes the grid's cells. warp maps [0, 1] onto itself.
func newNetwork(cells int, warp func(float64) float64) *network {
	n, rows := &network{}, cells+1
	for _, buffer := range []*[]vec.Wide{&n.first, &n.second, &n.firstSlope, &n.secondSlope, &n.scratch} {
		*buffer = make([]vec.Wide, rows)
	}
	n.inputs = make([]float64, 2*rows)
	for k := range rows {
		n.inputs[k], n.inputs[rows+k] = reach*(2*warp(float64(k)/float64(cells))-1), 1
	}
	return n
}

func (n *network) forward(p *layers, values []float64) {
	for k := range n.first {
		n.first[k], n.second[k] = p.offset, p.bias
	}
	vec.AddProduct(n.first, n.inputs, 1, 0, []vec.Wide{p.slope})
	vec.Softplus(n.first, n.firstSlope)
	for i := range n.middle {
		for k, weight := range &p.middle[i] {
			n.middle[i][k] = middleGain * weight
		}
	}
	vec.AddProduct(n.second, flat(n.first), width, 1, n.middle[:])
	vec.Softplus(n.second, n.secondSlope)
	for k := range n.second {
		values[k] = p.constant + outGain*vec.Dot(n.second[k][:], p.out[:])
	}
}

// backward follows forward. It sets g from the derivatives by the values.
func (n *network) backward(p, g *layers, byValue []float64) {
	rows := len(n.first)
	*g = layers{constant: vec.Sum(byValue)}
	one := func(row *vec.Wide) []vec.Wide { return unsafe.Slice(row, 1) }
	vec.AddProduct(one(&g.out), byValue, 0, 1, n.second)
	out := p.out
	for i := range out {
		out[i] *= outGain
	}
	clear(n.scratch)
	vec.AddProduct(n.scratch, byValue, 1, 0, one(&out))
	vec.Multiply(n.secondSlope, n.scratch)
	vec.AddProduct(one(&g.bias), n.inputs[rows:], 0, 1, n.secondSlope)
	vec.AddProduct(g.middle[:], flat(n.first), 1, width, n.secondSlope)
	for i := range width {
		g.out[i] *= outGain
		for k := range width {
			n.middle[k][i] = middleGain * p.middle[i][k]
			g.middle[i][k] *= middleGain
		}
	}
	clear(n.scratch)
	vec.AddProduct(n.scratch, flat(n.secondSlope), width, 1, n.middle[:])
	vec.Multiply(n.scratch, n.firstSlope)
	vec.AddProduct(one(&g.slope), n.inputs, 0, 1, n.scratch)
	vec.AddProduct(one(&g.offset), n.inputs[rows:], 0, 1, n.scratch)
}

// Kernels change fastest at short lags, so the network of phi sees their square root.
func newLagNetwork(cells int) *network { return newNetwork(cells, math.Sqrt) }

func newTimeNetwork() *network { return newNetwork(timeCells, func(x float64) float64 { return x }) }
