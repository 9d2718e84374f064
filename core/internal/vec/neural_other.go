//go:build !amd64 || purego

package vec

func productFast(_ []Wide, _ []float64, _, _ int, _ []Wide) bool         { return false }
func spreadFast(*Pulses, []float64) bool                                 { return false }
func collectFast(_ *Pulses, _ []float64, _ []Octet, _, _ []float64) bool { return false }
func softplusFast(_, _ []Wide) bool                                      { return false }
func multiplyFast(_, _ []Wide) bool                                      { return false }
func barrierFast(*Barrier, []float64) int                                { return 0 }
