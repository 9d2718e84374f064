package vec

import (
	"math"
	"unsafe"
)

// Complex is four complex numbers, one for each of four separate transforms.
type Complex struct{ Re, Im Quad }

// Scale multiplies each of x by a real factor.
func Scale(x []Complex, factors []Quad) {
	parts := Panels{unsafe.Slice(&x[0].Re, 2*len(x)), 2}
	for _, part := range [2]Panels{parts, parts.From(0, 1)} {
		part.Multiply(part, Panels{factors, 1}, len(x))
	}
}

// Transpose copies n blocks of four Complex, and exchanges their rows and lanes. The blocks begin so many steps apart.
func Transpose(to, from []Complex, toStep, fromStep, n int) {
	if transposeFast(to, from, toStep, fromStep, n) {
		return
	}
	for block := range n {
		for row, z := range from[block*fromStep:][:4] {
			for lane := range 4 {
				w := &to[block*toStep+lane]
				w.Re[row], w.Im[row] = z.Re[lane], z.Im[lane]
			}
		}
	}
}

// Fourier transforms lengths that are powers of 2. Frequencies are left in bit-reversed order,
// which a convolution does not mind. Entry half+k has the cosine and sine of πk/half.
type Fourier [][2]float64

// NewFourier returns the transform for lengths up to n.
func NewFourier(n int) Fourier {
	f := make(Fourier, n)
	for half := 1; half < n; half *= 2 {
		for k := range half {
			f[half+k][1], f[half+k][0] = math.Sincos(math.Pi * float64(k) / float64(half))
		}
	}
	return f
}

// A longer transform is halved, so that its later stages stay in the first cache.
const cachedLength = 256

// Forward replaces x by its transform.
func (f Fourier) Forward(x []Complex) {
	if half := len(x) / 2; len(x) > cachedLength {
		f.stage(x, half, false)
		f.Forward(x[:half])
		f.Forward(x[half:])
		return
	}
	for half := len(x) / 2; half > 0; half /= 2 {
		f.stage(x, half, false)
	}
}

// Backward undoes Forward, but for a factor of len(x).
func (f Fourier) Backward(x []Complex) {
	if half := len(x) / 2; len(x) > cachedLength {
		f.Backward(x[:half])
		f.Backward(x[half:])
		f.stage(x, half, true)
		return
	}
	for half := 1; half < len(x); half *= 2 {
		f.stage(x, half, true)
	}
}

func (f Fourier) stage(x []Complex, half int, inverse bool) {
	twiddles := f[half : 2*half]
	if stageFast(x, twiddles, inverse) {
		return
	}
	for ; len(x) > 0; x = x[2*half:] {
		for k, w := range twiddles {
			low, high := &x[k], &x[half+k]
			for l := range low.Re {
				re, im := high.Re[l], high.Im[l]
				if inverse {
					re, im = math.FMA(-im, w[1], re*w[0]), math.FMA(re, w[1], im*w[0])
				}
				low.Re[l], low.Im[l], re, im = low.Re[l]+re, low.Im[l]+im, low.Re[l]-re, low.Im[l]-im
				if !inverse {
					re, im = math.FMA(im, w[1], re*w[0]), math.FMA(-re, w[1], im*w[0])
				}
				high.Re[l], high.Im[l] = re, im
			}
		}
	}
}
