//go:build !amd64 || purego

package vec

import "unsafe"

func expFast(_, _ []float64) int                         { return 0 }
func logFast(_, _ []float64) int                         { return 0 }
func invertFast([]float64, *Quad) int                    { return 0 }
func sweepFast(_ *Traces, _ *Steps, _, _, _ []Quad) bool { return false }
func combineFast([]float64, Panels, []Quad) int          { return 0 }
func lanesFast(_, _, _ Panels, _ int) bool               { return false }
func transposeFast(_, _ []Complex, _, _, _ int) bool     { return false }
func weighFast([]Quad, []float64, *Quad) bool            { return false }
func productsFast(_, _ []Quad, _ Panels) bool            { return false }
func stageFast([]Complex, Fourier, bool) bool            { return false }
func prefetchFast(unsafe.Pointer, uintptr, []int32)      {}
func shadeFast(_ *Chord, _, _ []float64) int             { return 0 }
func ratioFast(*Ratio, []float64) int                    { return 0 }
func readFast(*Ruler, []int32, []float64) bool           { return false }

func selectFast(_ *Ring, _, _ []float64, _ []Span, _ []float64, _ []int32) (int, bool) {
	return 0, false
}

func omoriBasesFast(*Omori, []Shocks) bool                  { return false }
func omoriExponentsFast(*Omori, []Shocks) bool              { return false }
func omoriSumsFast(*Omori, []Shocks, *[OmoriSums]Quad) bool { return false }
