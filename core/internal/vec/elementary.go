// Package vec holds the SIMD routines. Each has a pure-Go twin, used under the
// purego tag and on other processors, which gives the same bits.
package vec

//go:generate go run -C asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vec

import "math"

const (
	ln2High = 6.93147180369123816490e-01
	ln2Low  = 1.90821492927058770002e-10
	// Adding expShift rounds to an integer k and leaves the exponent field of
	// 2^(k-1) in the low bits; 2^k itself would overflow one step too early.
	expShift   = 3<<51 + 1022
	expLowest  = -708
	expHighest = 709.79
)

// Exp sets dst[i] = exp(src[i]) to a relative error of 1e-15. Arguments below
// -708 give 0, because subnormal results stall the processor. dst may be src.
func Exp(dst, src []float64) {
	dst = dst[:len(src)]
	for i := expFast(dst, src); i < len(src); i++ {
		if x := src[i]; x < expLowest {
			dst[i] = 0
		} else {
			dst[i] = expInRange(min(x, expHighest))
		}
	}
}

// Log sets dst[i] = ln(src[i]) to a relative error of 1e-15, for positive,
// finite, normal arguments only. dst may be src.
func Log(dst, src []float64) {
	dst = dst[:len(src)]
	for i := logFast(dst, src); i < len(src); i++ {
		dst[i] = logNormal(src[i])
	}
}

// Taylor coefficients of 2 exp(x), and of 2 atanh(x)/x in powers of x².
var (
	expSeries = []float64{
		2, 2, 1, 2. / 6, 2. / 24, 2. / 120, 2. / 720, 2. / 5040, 2. / 40320,
		2. / 362880, 2. / 3628800, 2. / 39916800, 2. / 479001600,
	}
	logSeries = []float64{2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21}
)

// polynomial needs an even degree.
func polynomial(x float64, coefficients []float64) float64 {
	top := len(coefficients) - 1
	square, even, odd := x*x, coefficients[top], coefficients[top-1]
	for k := top - 2; k > 0; k -= 2 {
		even = math.FMA(even, square, coefficients[k])
		odd = math.FMA(odd, square, coefficients[k-1])
	}
	return math.FMA(odd, x, math.FMA(even, square, coefficients[0]))
}

func expInRange(x float64) float64 {
	shifted := math.FMA(x, math.Log2E, expShift)
	k := shifted - expShift
	rest := math.FMA(k, -ln2Low, math.FMA(k, -ln2High, x))
	return polynomial(rest, expSeries) * math.Float64frombits(math.Float64bits(shifted)<<52)
}

func logNormal(x float64) float64 {
	one, bits := math.Float64bits(1), math.Float64bits(x)
	exponent := (bits + one - math.Float64bits(math.Sqrt2/2)) >> 52
	mantissa := math.Float64frombits(bits + one - exponent<<52)
	k := float64(int64(exponent) - 1023)
	ratio := (mantissa - 1) / (mantissa + 1)
	return math.FMA(k, ln2High, math.FMA(k, ln2Low, ratio*polynomial(ratio*ratio, logSeries)))
}

// Invert replaces each value by its reciprocal and returns the sum of the
// logarithms of the original values, under the conditions of Log.
func Invert(x []float64) float64 {
	var logs Quad
	for i := invertFast(x, &logs); i < len(x); i++ {
		logs[i%4] += logNormal(x[i])
		x[i] = 1 / x[i]
	}
	return logs.sum()
}
