package geom

import "math"

// Cuboid is a box in three dimensions. As a Window it is its floor.
type Cuboid struct {
	Box
	Low, High float64
}

// Depth returns the length along z.
func (c Cuboid) Depth() float64 { return c.High - c.Low }

// Sphere returns the share of the sphere of radius r round a point that is inside.
func (c Cuboid) Sphere(x, y, z, r float64) float64 {
	outside := 0.0
	faces := [3][2]float64{{(x - c.Left) / r, (c.Right - x) / r}, {(y - c.Bottom) / r, (c.Top - y) / r}, {(z - c.Low) / r, (c.High - z) / r}}
	// Inclusion and exclusion over the caps beyond the faces; opposite ones never meet.
	for axis := range faces {
		for _, a := range faces[axis] {
			if a >= 1 {
				continue
			}
			outside += 2 * math.Pi * (1 - a)
			for _, b := range faces[(axis+1)%3] {
				if outside -= 2 * corner(a, b, 0); axis == 0 {
					outside += corner(a, b, faces[2][0]) + corner(a, b, faces[2][1])
				}
			}
		}
	}
	return 1 - outside/(4*math.Pi)
}

// corner returns the area of the unit sphere on which x > a, y > b and z > c, all at least
// 0. By Gauss and Bonnet that is its angles, less π, less the turning of its three arcs.
func corner(a, b, c float64) float64 {
	if a*a+b*b+c*c >= 1 {
		return 0
	}
	angle := func(p, q float64) float64 { return math.Atan2(math.Sqrt(max(1-p*p-q*q, 0)), p*q) }
	rise := func(p, q float64) float64 { return math.Atan2(q, math.Sqrt(max(1-p*p-q*q, 0))) }
	turning := func(p, q, r float64) float64 { return p * (math.Pi/2 - rise(p, q) - rise(p, r)) }
	return angle(a, b) + angle(b, c) + angle(c, a) - math.Pi - turning(a, b, c) - turning(b, c, a) - turning(c, a, b)
}
