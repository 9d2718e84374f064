package etas

import (
	"slices"

	"punctum/core/events"
	"punctum/core/geom"
)

// diagonal2 bounds the squared chords among some places.
func diagonal2(groups ...[]place) float64 {
	lo, hi := place{largest, largest, largest}, place{-largest, -largest, -largest}
	for _, places := range groups {
		for _, p := range places {
			lo, hi = place{min(lo.x, p.x), min(lo.y, p.y), min(lo.z, p.z)}, place{max(hi.x, p.x), max(hi.y, p.y), max(hi.z, p.z)}
		}
	}
	return lo.chord2(hi)
}

// Extent returns the smallest box round the events that reach a magnitude. In degrees it may cross the date line.
func Extent(ev *events.Table, g Magnitudes, degrees bool) geom.Box {
	var x, y []float64
	for row, magnitude := range ev.Magnitude {
		if Reaches(g.Round(magnitude), g.Completeness) {
			x, y = append(x, ev.X[row]), append(y, ev.Y[row])
		}
	}
	box := geom.Around(x, y)
	if !degrees || !(box.Width() > 180) {
		return box
	}
	centre := oppositeWidestGap(x)
	for i := range x {
		x[i] = nearestLongitude(x[i], centre)
	}
	if turned := geom.Around(x, y); turned.Width() < box.Width()-1e-9 {
		return turned
	}
	return box
}

// oppositeWidestGap returns the middle of the shortest arc that holds some longitudes.
func oppositeWidestGap(longitudes []float64) (centre float64) {
	sorted := make([]float64, len(longitudes))
	for i, x := range longitudes {
		sorted[i] = nearestLongitude(x, 0)
	}
	slices.Sort(sorted)
	widest, before := -1.0, sorted[len(sorted)-1]-360
	for _, x := range sorted {
		if x-before > widest {
			widest, centre = x-before, (x+before)/2+180
		}
		before = x
	}
	return nearestLongitude(centre, 0)
}
